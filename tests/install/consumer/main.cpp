// Runs the ring from a program of its own. This is C as well as C++.
#include <cwarp_run.h>
#include <stdio.h>

int main(void)
{
    cw_options options = cw_default_options();
    options.build = cw_model.build;
    options.end = 50;
    options.threads = 2;
    cw_result *result = cw_run(&options);
    printf("fingerprint %016llx\n", (unsigned long long)result->fingerprint);
    int status = result->status;
    cw_result_free(result);
    return status;
}
