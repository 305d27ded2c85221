/* cli/teach/learn.h: cwarp learn. */
#ifndef CLI_TEACH_LEARN_H
#define CLI_TEACH_LEARN_H

#include "../options.h"

cw_status learn_lesson(request *asked);
/* Of the bundled lessons, for the shell to complete. */
words learn_names(void);

#endif
