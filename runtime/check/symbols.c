/* runtime/check/symbols.c: searching the symbol table and the table of lines. */
#include "runtime/check/symbols.h"

#include "support/memory.h"

#include <gelf.h>

/* A static inside a function is `name.3` to GCC, and `function.name` to Clang. */
static cw_symbol undecorated(const char *name, uintptr_t start, const GElf_Sym *symbol)
{
    const char *dot = strchr(name, '.');
    if (dot && (dot[1] < '0' || dot[1] > '9'))
        name = dot + 1;
    return (cw_symbol){name, (int)strcspn(name, "."), start, symbol->st_size,
                       GELF_ST_TYPE(symbol->st_info) == STT_FUNC};
}

cw_symbol cw_symbol_at(const cw_image *image, uintptr_t address, bool thread_local)
{
    uintptr_t base = thread_local ? 0 : image->base;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(image->elf, section));) {
        GElf_Shdr header;
        if (!gelf_getshdr(section, &header) ||
            (header.sh_type != SHT_SYMTAB && header.sh_type != SHT_DYNSYM))
            continue;
        Elf_Data *table = elf_getdata(section, NULL);
        GElf_Sym symbol;
        for (int i = 0; gelf_getsym(table, i, &symbol); i++) {
            if (address - base - symbol.st_value >= symbol.st_size ||
                (GELF_ST_TYPE(symbol.st_info) == STT_TLS) != thread_local)
                continue;
            const char *name = elf_strptr(image->elf, header.sh_link, symbol.st_name);
            if (name)
                return undecorated(name, base + symbol.st_value, &symbol);
        }
    }
    return (cw_symbol){0};
}

char *cw_call_site(const cw_image *image, Dwarf *debug, uintptr_t address)
{
    Dwarf_Addr call = address - 1 - image->base;
    Dwarf_Die unit;
    for (Dwarf_CU *at = NULL; dwarf_get_units(debug, at, &at, NULL, NULL, &unit, NULL) == 0;) {
        Dwarf_Line *line = dwarf_haspc(&unit, call) > 0 ? dwarf_getsrc_die(&unit, call) : NULL;
        const char *path = dwarf_linesrc(line, NULL, NULL);
        int number;
        if (path && dwarf_lineno(line, &number) == 0)
            return cw_text(" at %s:%d", strrchr(path, '/') ? strrchr(path, '/') + 1 : path, number);
    }
    return cw_text("%s", "");
}
