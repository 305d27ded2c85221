/* shop.c: a shop that opens a till for each customer, and closes it afterwards. */
#include <cwarp_devs.h>

typedef struct {
    uint32_t number;
} customer;

static const cw_devs_data customer_data =
    CW_DEVS_DATA(customer, CW_FIELD(customer, number, CW_U32));

enum { IN, OUT };
static const cw_devs_port ports[] = {
    {.name = "in", CW_DEVS_IN, &customer_data}, {.name = "out", CW_DEVS_OUT, &customer_data}, {0}};

static void send_customer(cw_devs *d, const void *state)
{
    cw_devs_send(d, OUT, state, sizeof(customer));
}

/* The street's state is the customer who comes next. */
static double street_advance(cw_devs *d, const void *state)
{
    (void)state;
    return 1 + (double)cw_below(cw_devs_random(d), 4);
}

static void street_internal(cw_devs *d, void *state)
{
    (void)d;
    ((customer *)state)->number++;
}

static const cw_devs_atomic street = {.name = "street",
                                      .ports = ports,
                                      .state = &customer_data,
                                      .time_advance = street_advance,
                                      .output = send_customer,
                                      .internal = street_internal};

/* A till serves one customer, and removes itself. */
static double till_advance(cw_devs *d, const void *state)
{
    (void)state;
    return 2 + (double)cw_below(cw_devs_random(d), 8);
}

static void till_internal(cw_devs *d, void *state)
{
    (void)state;
    cw_devs_remove(d, cw_devs_self(d));
}

static const cw_devs_atomic till = {.name = "till",
                                    .ports = ports,
                                    .state = &customer_data,
                                    .time_advance = till_advance,
                                    .output = send_customer,
                                    .internal = till_internal};

static void open_tills(cw_devs *d, void *state, double elapsed, cw_devs_bag bag)
{
    (void)state;
    (void)elapsed;
    cw_devs_id shop = cw_devs_parent(d);
    for (size_t i = 0; i < bag.count; i++) {
        const customer *c = bag.messages[i].data;
        cw_devs_id opened = cw_devs_add_atomic(d, shop, &till, c, "till[%u]", c->number);
        cw_devs_couple(d, opened, "out", shop, "out", NULL);
    }
}

static const cw_devs_atomic manager = {.name = "manager", .ports = ports, .external = open_tills};

/* The door's state counts down the customers who have yet to leave. */
static void see_out(cw_devs *d, void *state, double elapsed, cw_devs_bag bag)
{
    (void)elapsed;
    customer *left = state;
    for (size_t i = 0; i < bag.count; i++) {
        const customer *c = bag.messages[i].data;
        cw_devs_print(d, "%g: customer %u leaves\n", cw_devs_now(d), c->number);
        if (left->number)
            left->number--;
    }
}

static bool all_have_left(cw_devs *d, const void *state)
{
    (void)d;
    return ((const customer *)state)->number == 0;
}

static const cw_devs_atomic door = {.name = "door",
                                    .ports = ports,
                                    .state = &customer_data,
                                    .external = see_out,
                                    .terminate = all_have_left};

static const cw_devs_coupled shop_type = {.ports = ports, .is_dynamic = true};

static void build(cw_builder *b)
{
    int64_t customers = cw_param_int(b, "customers", 4, "the run ends when so many have left");
    cw_devs *d = cw_devs_begin(b);
    if (customers < 0 || customers > UINT32_MAX)
        cw_refuse(b, "customers must be from 0 to %u", UINT32_MAX);
    cw_devs_declare_atomic(d, &till);

    cw_devs_id source = cw_devs_add_atomic(d, 0, &street, NULL, "street");
    cw_devs_id shop = cw_devs_add_coupled(d, 0, &shop_type, "shop");
    cw_devs_id inside = cw_devs_add_atomic(d, shop, &manager, NULL, "manager");
    cw_devs_id out = cw_devs_add_atomic(d, 0, &door, &(customer){(uint32_t)customers}, "door");
    cw_devs_couple(d, source, "out", shop, "in", NULL);
    cw_devs_couple(d, shop, "in", inside, "in", NULL);
    cw_devs_couple(d, shop, "out", out, "in", NULL);
    cw_devs_end(d);
}

CW_MODEL(build)
