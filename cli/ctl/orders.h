/* cli/ctl/orders.h: from the words after DIR to an order. */
#ifndef CLI_CTL_ORDERS_H
#define CLI_CTL_ORDERS_H

#include "../options.h"

#include <cwarp_control.h>

typedef struct instruction {
    cw_order order;
    words fields;    /* of a query: those to show, or none for all */
    cw_id *entities; /* of a monitor */
    size_t entity_count;
} instruction;

/* Returns NULL, or what is wrong. */
const char *instruction_read(const request *asked, instruction *read);
words order_names(void);

#endif
