/* cli/pack.c: runs cwarp.pack.Packer on a miss in the cache. It has a process of its own, so that
 * the compiler takes up no memory in the run. */
#include "pack.h"

#include "console.h"
#include "files.h"
#include "java.h"
#include "jdk.h"
#include "signals.h"
#include "tool.h"

#include <stdlib.h>
#include <unistd.h>

#define ENABLE_PREVIEW "--enable-preview"

/* Less the work folder, which comes last. */
static words command_for(const jdk *java, const char *model, const java_request *asked)
{
    words command = {0};
    words_add_all(&command,
                  (const char *[]){java->java, "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData",
                                   "-Xss16m", java_default_collector(), NULL});
    if (words_contain(&asked->jvm_options, ENABLE_PREVIEW))
        words_add_all(&command, (const char *[]){ENABLE_PREVIEW, "-Dcwarp.preview=true", NULL});
    words_add_all(&command, (const char *[]){"-cp", java->cwarp_jar, "cwarp.pack.Packer", model,
                                             asked->model_class ? asked->model_class : "",
                                             words_joined(&asked->class_path, ":"), NULL});
    return command;
}

static words recipe_for(const jdk *java, const words *command, bool uses_current_folder)
{
    words recipe = {0};
    words_add_all(&recipe, words_array(command));
    words_add(&recipe, file_identity(java->libjvm));
    words_add(&recipe, file_identity(java->cwarp_jar));
    const char *folder = uses_current_folder ? keep(getcwd(NULL, 0)) : NULL;
    if (folder)
        words_add(&recipe, folder);
    return recipe;
}

static cw_status run_packer(const char *model, words *command, const char *work)
{
    words_add(command, work);
    unsetenv("JDK_JAVA_OPTIONS"); /* only this JVM would heed it */
    tool_outcome outcome = tool_run(command, NULL);
    if (signals_interrupted()) {
        complain("interrupted while compiling %s", model);
        return CW_INTERRUPTED;
    }
    if (outcome.succeeded)
        return CW_DONE;
    contents problem;
    if (read_file(format("%s/problem", work), &problem) == 0) {
        complain("%s", (const char *)keep(problem.data));
        return CW_BAD_INPUT;
    }
    complain("can't prepare %s: %s: %s", model, command->items[0],
             outcome.mishap ? outcome.mishap : "it failed");
    return CW_FAILED;
}

cw_status pack_java(const char *model, const java_request *asked, cache *store, const char **jar)
{
    jdk java;
    const char *problem = jdk_find(&java);
    if (problem) {
        complain("%s", problem);
        return CW_BAD_INPUT;
    }
    words command = command_for(&java, model, asked);
    words recipe = recipe_for(&java, &command, *model != '/' || asked->class_path.count > 0);
    cache_open(store, CACHED_JAR);
    *jar = cache_find(store, &recipe);
    if (*jar)
        return CW_DONE;

    const char *work = cache_work_folder(store);
    cw_status status = work ? run_packer(model, &command, work) : CW_FAILED;
    if (status != CW_DONE)
        return status;
    *jar = format("%s/model.jar", work);
    words inputs = {0};
    const char *key =
        cache_read_inputs(format("%s/inputs", work), &inputs) ? cache_key(&recipe, &inputs) : NULL;
    /* A file saved meanwhile must not leave an old jar under the new key. */
    store->inputs = inputs;
    if (key && cache_inputs_older(&inputs, format("%s/began", work)))
        *jar = cache_store(store, &recipe, &inputs, key, *jar);
    return CW_DONE;
}
