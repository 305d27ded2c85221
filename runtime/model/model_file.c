/* runtime/model/model_file.c: searching the imports, and holding descriptions against the structs.
 */
#include "runtime/model/model_file.h"

#include "runtime/model/builder.h"

#include <fcntl.h>
#include <gelf.h>
#include <unistd.h>

void cw_model_file_open(cw_model_file *file, const char *path)
{
    elf_version(EV_CURRENT);
    *file = (cw_model_file){.file = path ? open(path, O_RDONLY | O_CLOEXEC) : -1};
    file->elf = file->file < 0 ? NULL : elf_begin(file->file, ELF_C_READ_MMAP, NULL);
    file->debug = file->elf ? dwarf_begin_elf(file->elf, DWARF_C_READ, NULL) : NULL;
    cw_layouts_init(&file->layouts, file->debug, 0);
}

void cw_model_file_close(cw_model_file *file)
{
    cw_layouts_destroy(&file->layouts);
    dwarf_end(file->debug);
    elf_end(file->elf);
    if (file->file >= 0)
        close(file->file);
}

bool cw_model_file_calls(const cw_model_file *file, const char *function)
{
    for (Elf_Scn *section = NULL; (section = elf_nextscn(file->elf, section));) {
        GElf_Shdr header;
        if (!gelf_getshdr(section, &header) || header.sh_type != SHT_DYNSYM)
            continue;
        Elf_Data *table = elf_getdata(section, NULL);
        GElf_Sym symbol;
        for (int i = 0; gelf_getsym(table, i, &symbol); i++) {
            const char *name = elf_strptr(file->elf, header.sh_link, symbol.st_name);
            if (symbol.st_shndx == SHN_UNDEF && name && strcmp(name, function) == 0)
                return true;
        }
    }
    return false;
}

/* Whether each field's name, such as "queue[3].due", starts with that of the member it lies in. */
static bool is_named_by(Dwarf_Die *type, const cw_field *fields)
{
    for (const cw_field *field = fields; field->name; field++) {
        cw_use use = cw_struct_use(type, field->offset);
        size_t length = strcspn(field->name, ".[");
        if (strcspn(use.member, ".") != length || strncmp(use.member, field->name, length) != 0)
            return false;
    }
    return true;
}

/* `width` is that of the field over the byte, or 0. */
static char *slip_at(const cw_use *use, size_t width)
{
    if (use->kinds & CW_USE_POINTER)
        return cw_text("the member `%s` is a pointer. Keep a cw_ref or an index", use->member);
    if (use->in_bits)
        return cw_text("there are bit-fields, whose places differ between machines. Use whole "
                       "integers");
    if (use->in_mixed_union)
        return cw_text("a union holds numbers of different widths. Give each its own place");
    if (use->width && !width)
        return cw_text("no field describes the member `%s`. Add one", use->member);
    if (use->width && use->width != width)
        return cw_text("the member `%s` has a width of %zu, but its field's type has one of %zu",
                       use->member, use->width, width);
    return NULL;
}

static char *slip_in(cw_layout *layout, const cw_field *fields)
{
    uint8_t *widths = cw_zeroed(layout->size, 1);
    for (const cw_field *field = fields; field->name; field++)
        memset(widths + field->offset, (int)cw_field_width(field->type), field->size);
    char *slip = NULL;
    for (size_t offset = 0; offset < layout->size && !slip;) {
        cw_use use = cw_struct_use(&layout->type, offset);
        slip = slip_at(&use, widths[offset]);
        /* The rest of an array is like its first number, as far as it is described alike. */
        size_t end = offset + (use.in_array ? use.in_array : 1);
        for (offset++; offset < end && widths[offset] == widths[offset - 1];)
            offset++;
    }
    free(widths);
    return slip;
}

/* Several structs may have those names. It is enough that the fields are right for one. */
char *cw_model_file_slip(const cw_model_file *file, const cw_field *fields, size_t size)
{
    char *slip = NULL;
    for (size_t i = 0; i < file->layouts.structs.count && fields->name; i++) {
        cw_layout *layout = &file->layouts.structs.at[i];
        if (layout->size != size || !is_named_by(&layout->type, fields))
            continue;
        free(slip);
        if (!(slip = slip_in(layout, fields)))
            break;
    }
    return slip;
}
