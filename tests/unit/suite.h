/* tests/unit/suite.h: makes a test program of a list of CUnit tests.
 *
 *     static void pops_in_order(void) { CU_ASSERT(...); }
 *     TEST_MAIN(TEST(pops_in_order), TEST(another))
 *
 * The program runs every test, or just the one that its argument names. CUnit locks nothing, so
 * assert on the main thread only. */
#ifndef CW_TESTS_UNIT_SUITE_H
#define CW_TESTS_UNIT_SUITE_H

#include <CUnit/CUnit.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct suite_test {
    const char *name;
    void (*run)(void);
} suite_test;

#define TEST(function)                                                                             \
    {                                                                                              \
        (#function), (function)                                                                    \
    }

#define TEST_MAIN(...)                                                                             \
    int main(int argc, char **argv)                                                                \
    {                                                                                              \
        static const suite_test tests[] = {__VA_ARGS__};                                           \
        return suite_main(argc, argv, tests, sizeof tests / sizeof *tests);                        \
    }

/* Returns 0 if all passed, 1 if any failed and 2 on bad usage. */
int suite_main(int argc, char **argv, const suite_test *tests, size_t count);

/* Reports that the current test can't run here; it should then return. */
void suite_skip(const char *reason);

/* True under `make soak`, which asks for far more seeds and kills. */
bool suite_soaking(void);

/* True under a sanitizer, which costs time and makes memory use meaningless. */
bool suite_sanitized(void);

/* CUnit's header doesn't say that a failed fatal assertion never returns, so the static analyser
 * would follow it onward. */
#ifdef __clang_analyzer__
#define CU_assertImplementation(passed, line, text, file, function, fatal)                         \
    ((passed) || !(fatal) ? (void)0 : __builtin_trap())
#endif

#endif
