#!/bin/bash
# Runs a model as a Slurm job, with an LP for each task, however long it takes.
#
#     sbatch --nodes=4 --ntasks-per-node=8 --time=4:00:00 slurm.sh MODEL [OPTION]...
#
# The options are those of `cwarp run`. The run is kept in cwarp-JOB unless --dir names a folder.
# Shortly before its time is up the job checkpoints and queues again, and then it resumes, as it
# does after being preempted. CWARP names the command, if that is not on PATH.
#
#SBATCH --job-name=cwarp
#SBATCH --no-kill
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@120
set -uo pipefail

most_requeues=100 interrupted=130

if [[ -z ${SLURM_JOB_ID-} || $# == 0 || $1 == -* ]]; then
    echo "Usage: sbatch [SLURM OPTION]... slurm.sh MODEL [CWARP OPTION]..." >&2
    exit 2
fi

# A run's folder keeps its inputs, so a resume is given only the other options.
dir=cwarp-$SLURM_JOB_ID inputs=("$1") options=()
while [[ ${2--} != -* ]]; do # the model's other sources
    shift && inputs+=("$1")
done
while shift && (($#)); do
    case $1 in
    --dir) dir=${2-} && shift ;;
    --dir=*) dir=${1#*=} ;;
    -p | --param | --seed | --class-path | --model-class | --jvm | --commands | --replay)
        inputs+=("${@:1:2}") && shift
        ;;
    -p* | --param=* | --seed=* | --class-path=* | --model-class=* | --jvm=* | --commands=* | --replay=*)
        inputs+=("$1")
        ;;
    *) options+=("$1") ;;
    esac
done

requeues=${SLURM_RESTART_COUNT-0}
if ((requeues > 0)) && [[ -e $dir/run.pb ]]; then
    "${CWARP:-cwarp}" resume "${options[@]}" -- "$dir" &
else
    "${CWARP:-cwarp}" run "${inputs[@]}" --dir="$dir" "${options[@]}" &
fi
run=$!

time_is_up=
trap 'time_is_up=yes; kill "$run"' USR1
trap 'kill "$run"' TERM
# A signal ends a wait early, and a later wait still gives the status.
while kill -0 "$run" 2>/dev/null; do wait "$run"; done
wait "$run"
status=$?

if [[ $time_is_up ]] && ((status == interrupted && requeues < most_requeues)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
