/* devs/catalogue.c: the types and translators of a model, checked and numbered.
 *
 * Invariant: only build adds to it, so a number means the same in every process and checkpoint. */
#include "devs/host.h"

static const devs_layout *layout_of(cw_devs *d, const cw_devs_data *data, const char *path)
{
    devs_model *model = d->model;
    for (size_t i = 0; i < model->layouts.count; i++)
        if (model->layouts.at[i]->data == data)
            return model->layouts.at[i];
    devs_layout *layout = CW_PUSH(model->layouts) = cw_zeroed(1, sizeof *layout);
    const char *flaw = devs_layout_init(layout, data);
    if (flaw)
        devs_error(d, "%s uses the data type \"%s\", but %s", path, layout->name, flaw);
    return layout;
}

static void list_ports(cw_devs *d, devs_kind *kind, const char *path)
{
    for (const cw_devs_port *port = kind->declared_ports; port && port->name; port++) {
        size_t count = port->count ? port->count : 1;
        if (count > CW_DEVS_MAX_PORTS - kind->ports.count)
            devs_error(d, "%s has more than %d ports, which is the limit", path, CW_DEVS_MAX_PORTS);
        for (const cw_devs_port *other = kind->declared_ports; other < port; other++)
            if (strcmp(other->name, port->name) == 0)
                devs_error(d, "%s.%s is declared twice", path, port->name);
        const devs_layout *layout = layout_of(d, port->data, path);
        if (d->failed)
            return;
        while (count--)
            CW_PUSH(kind->ports) = (devs_port){port, layout};
    }
}

const devs_kind *devs_known_kind(const devs_model *model, const cw_devs_atomic *atomic,
                                 const cw_devs_coupled *coupled)
{
    for (size_t i = model->kinds.count; i-- > 0;)
        if (model->kinds.at[i]->atomic == atomic && model->kinds.at[i]->coupled == coupled)
            return model->kinds.at[i];
    return NULL;
}

const devs_kind *devs_kind_of(cw_devs *d, const cw_devs_atomic *atomic,
                              const cw_devs_coupled *coupled, const char *path)
{
    devs_model *model = d->model;
    const devs_kind *known = devs_known_kind(model, atomic, coupled);
    if (known)
        return known;
    if (!atomic && !coupled)
        devs_error(d, "%s was given no type", path);
    else if (!d->builder)
        devs_error(d, "%s is of a type that build neither used nor gave to cw_devs_declare_%s",
                   path, atomic ? "atomic" : "coupled");
    else if (atomic && !atomic->name)
        devs_error(d, "%s is of a type that has no name", path);
    else if (atomic && !(atomic->terminate_delay >= 0 && atomic->terminate_delay < INFINITY))
        devs_error(d, "%s has a terminate_delay of %s; it must be finite and not negative", path,
                   devs_digits_of(atomic->terminate_delay).text);
    if (d->failed || (!atomic && !coupled))
        return NULL;

    devs_kind *kind = cw_zeroed(1, sizeof *kind);
    *kind = (devs_kind){.atomic = atomic,
                        .coupled = coupled,
                        .number = (uint32_t)model->kinds.count,
                        .state = layout_of(d, atomic ? atomic->state : NULL, path),
                        .item = layout_of(d, atomic ? atomic->item : NULL, path),
                        .declared_ports = atomic ? atomic->ports : coupled->ports};
    CW_PUSH(model->kinds) = kind;
    list_ports(d, kind, path);
    return d->failed ? NULL : kind;
}

uint32_t devs_translation_of(cw_devs *d, const cw_devs_translator *translator, const char *path)
{
    devs_model *model = d->model;
    for (size_t i = 0; i < model->translations.count; i++)
        if (model->translations.at[i].translator == translator)
            return (uint32_t)i + 1;
    if (!translator || !translator->translate) {
        devs_error(d, "%s was given a translator without a function", path);
        return 0;
    }
    if (!d->builder) {
        devs_error(d,
                   "%s was given a translator that build neither used nor gave to "
                   "cw_devs_declare_translator",
                   path);
        return 0;
    }
    devs_translation translation = {translator, layout_of(d, translator->from, path),
                                    layout_of(d, translator->to, path)};
    if (translation.from->is_list && translation.to->size && !translation.to->is_list)
        devs_error(d, "%s has a translator from a list of \"%s\", so \"%s\" must be a list too",
                   path, translation.from->name, translation.to->name);
    CW_PUSH(model->translations) = translation;
    return (uint32_t)model->translations.count;
}

void cw_devs_declare_atomic(cw_devs *d, const cw_devs_atomic *type)
{
    devs_kind_of(d, type, NULL, type && type->name ? type->name : "a declared atomic");
}

void cw_devs_declare_coupled(cw_devs *d, const cw_devs_coupled *type)
{
    devs_kind_of(d, NULL, type, "a declared coupled model");
}

void cw_devs_declare_translator(cw_devs *d, const cw_devs_translator *translator)
{
    devs_translation_of(d, translator, __func__);
}

void devs_catalogue_destroy(devs_model *model)
{
    for (size_t i = 0; i < model->layouts.count; i++) {
        devs_layout_destroy(model->layouts.at[i]);
        free(model->layouts.at[i]);
    }
    for (size_t i = 0; i < model->kinds.count; i++) {
        free(model->kinds.at[i]->ports.at);
        free(model->kinds.at[i]);
    }
    free(model->layouts.at);
    free(model->kinds.at);
    free(model->translations.at);
}
