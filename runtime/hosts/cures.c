/* runtime/hosts/cures.c: what ssh and srun say, and what it calls for. */
#include "runtime/hosts/cures.h"

/* The first that fits wins. An agent's own errors bring their advice with them. */
static const struct {
    const char *symptom, *cure;
} cures[] = {
    {"Could not resolve", "Check the name's spelling, or give the host's address"},
    {"IDENTIFICATION HAS CHANGED",
     "Find out why its key has changed; 'ssh-keygen -R HOST' then forgets the old one"},
    {"Host key verification", "Log in once with 'ssh HOST', to accept its key"},
    {"Permission denied (",
     "cwarp can't type a password. Install your key with 'ssh-copy-id HOST', load it with "
     "'ssh-add' if it has a passphrase, or name another account as USER@ in the host file"},
    {"Connection refused", "Start sshd there, or give its port in ~/.ssh/config"},
    {"No route to host", "Check that it is on and on this network, or do without it"},
    {"is unreachable", "Check that it is on and on this network, or do without it"},
    {"Connection timed out", "Check that it is on, and that no firewall blocks ssh"},
    {"no answer through ssh",
     "Check that it is on, and that no firewall blocks ssh. If it is only slow, raise --patience"},
    {"no answer through", "If it is only slow, raise --patience"},
    {"cwarp is not on the PATH", "cwarp-install does that for all the hosts of a file"},
    {"error while loading shared libraries", "Install cwarp there with the libraries it needs"},
    {"Unable to create step", "See what 'sinfo --nodes HOST' says of the node"},
    {"ended with status 1:", "Check that you can run a command on HOST, with no prompt"},
    {"ended with status 255", "Check that you can run a command on HOST, with no prompt"},
};

char *cw_with_cure(const char *failure, const char *host)
{
    for (size_t i = 0; i < sizeof cures / sizeof *cures; i++) {
        const char *cure = cures[i].cure;
        const char *gap = strstr(cure, "HOST");
        if (!strstr(failure, cures[i].symptom))
            continue;
        return gap ? cw_text("%s\n  %.*s%s%s.", failure, (int)(gap - cure), cure, host,
                             gap + strlen("HOST"))
                   : cw_text("%s\n  %s.", failure, cure);
    }
    return cw_text("%s", failure);
}
