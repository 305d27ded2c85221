/* cli/help/man_page.h: the part of the man page that comes from the tables of verbs and options. */
#ifndef CLI_HELP_MAN_PAGE_H
#define CLI_HELP_MAN_PAGE_H

#include <cwarp_run.h>

#define MAN_PAGE_VERB "man-page" /* hidden: the build puts its output into cwarp.1.in */

cw_status man_page_print(void);

#endif
