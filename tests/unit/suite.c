/* tests/unit/suite.c: runs a list of CUnit tests and turns the outcome into an exit status. */
#include "tests/unit/suite.h"

#include <CUnit/Basic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool is_set(const char *variable)
{
    const char *value = getenv(variable);
    return value && *value && strcmp(value, "0") != 0;
}

bool suite_soaking(void)
{
    return is_set("CWARP_SOAK");
}

bool suite_sanitized(void)
{
    return is_set("CWARP_SANITIZE");
}

void suite_skip(const char *reason)
{
    printf("\nSKIPPED %s: %s\n", CU_get_current_test()->pName, reason);
}

static int usage(const char *program, const suite_test *tests, size_t count)
{
    fprintf(stderr, "usage: %s [TEST], where TEST is one of:\n", program);
    for (size_t i = 0; i < count; i++)
        fprintf(stderr, "  %s\n", tests[i].name);
    return 2;
}

int suite_main(int argc, char **argv, const suite_test *tests, size_t count)
{
    if (argc > 2)
        return usage(argv[0], tests, count);
    setvbuf(stdout, NULL, _IONBF, 0); /* so that a crash shows which test it was in */
    CU_set_error_action(CUEA_ABORT);  /* on CUnit's own errors, such as a test listed twice */
    CU_initialize_registry();
    CU_pSuite suite = CU_add_suite(argv[0], NULL, NULL);
    for (size_t i = 0; i < count; i++)
        if (argc < 2 || strcmp(argv[1], tests[i].name) == 0)
            CU_add_test(suite, tests[i].name, tests[i].run);

    int status;
    if (suite->uiNumberOfTests == 0) {
        status = usage(argv[0], tests, count);
    } else {
        CU_set_error_action(CUEA_IGNORE);
        CU_basic_set_mode(CU_BRM_VERBOSE);
        /* The return value alone ignores failed assertions. */
        bool ran = CU_basic_run_tests() == CUE_SUCCESS;
        status = ran && CU_get_number_of_failure_records() == 0 ? 0 : 1;
    }
    CU_cleanup_registry();
    return status;
}
