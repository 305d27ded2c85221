/* cli/teach/publish.h: handing a page to the user. */
#ifndef CLI_TEACH_PUBLISH_H
#define CLI_TEACH_PUBLISH_H

#include "../options.h"

#include <page/page.h>

/* The HTML of a page, for free; it finds the web folder itself. NULL after complaining. */
char *page_made(page_contents wanted);

/* Writes a page to the file of -o. Without that option it goes into the current folder, named after
 * `source`, and its path is printed and opened. */
cw_status page_publish(const request *asked, const char *source, json_t *traces, json_t *extra);

/* Shows a file or an address in the user's browser, if there is a desktop. It doesn't wait. */
void browser_open(const char *place);

#endif
