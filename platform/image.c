/* platform/image.c: loading a shared object from a copy in memory, and rewriting its imports. */
#include "platform/image.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>

static void *load(const cw_image *image, int flags)
{
    char name[32];
    snprintf(name, sizeof name, "/proc/self/fd/%d", image->file);
    return dlopen(name, RTLD_NOW | RTLD_LOCAL | flags);
}

static int copy_file(int to, const char *path)
{
    int from = open(path, O_RDONLY | O_CLOEXEC);
    if (from < 0)
        return errno;
    ssize_t copied;
    do
        copied = sendfile(to, from, NULL, 1 << 30);
    while (copied > 0 || (copied < 0 && errno == EINTR));
    int error = copied < 0 ? errno : 0;
    close(from);
    return error;
}

static int find_segments(struct dl_phdr_info *object, size_t size, void *context)
{
    (void)size;
    cw_image *image = context;
    if (object->dlpi_addr != image->base)
        return 0;
    image->segments = object->dlpi_phdr;
    image->segment_count = object->dlpi_phnum;
    return 1;
}

const char *cw_image_open(cw_image *image, const char *path)
{
    *image = (cw_image){.file = memfd_create("cwarp-model", MFD_CLOEXEC)};
    int error = image->file < 0 ? errno : copy_file(image->file, path);
    if (error)
        return strerror(error);
    struct link_map *map;
    image->library = load(image, 0);
    if (!image->library || dlinfo(image->library, RTLD_DI_LINKMAP, &map) != 0)
        return dlerror();
    image->base = map->l_addr;
    dl_iterate_phdr(find_segments, image);
    elf_version(EV_CURRENT);
    image->elf = elf_begin(image->file, ELF_C_READ_MMAP, NULL);
    return image->elf ? NULL : elf_errmsg(-1);
}

void cw_image_close(cw_image *image)
{
    elf_end(image->elf);
    if (image->library)
        dlclose(image->library);
    /* An object that can't be unloaded keeps its name, so no other may get its descriptor. */
    if (image->file >= 0 && !(image->library && load(image, RTLD_NOLOAD)))
        close(image->file);
    *image = (cw_image){.file = -1};
}

static const ElfW(Phdr) * find_segment(const cw_image *image, uint32_t type, uintptr_t address)
{
    for (size_t i = 0; i < image->segment_count; i++) {
        const ElfW(Phdr) *segment = &image->segments[i];
        if (segment->p_type == type && address - image->base - segment->p_vaddr < segment->p_memsz)
            return segment;
    }
    return NULL;
}

const ElfW(Phdr) * cw_image_segment(const cw_image *image, uintptr_t address)
{
    return find_segment(image, PT_LOAD, address);
}

void *cw_image_thread_locals(const cw_image *image)
{
    /* They are allocated on first use, which this call is. */
    void *(*use)(size_t *) = (void *(*)(size_t *))dlsym(RTLD_DEFAULT, "__tls_get_addr");
    size_t module_and_offset[2] = {0};
    if (use && dlinfo(image->library, RTLD_DI_TLS_MODID, module_and_offset) == 0 &&
        module_and_offset[0])
        use(module_and_offset);
    void *data = NULL;
    dlinfo(image->library, RTLD_DI_TLS_DATA, &data);
    return data;
}

static void *page_of(uintptr_t address)
{
    return (void *)(address & -(uintptr_t)sysconf(_SC_PAGESIZE));
}

static bool redirect_section(const cw_image *image, Elf_Scn *section, const GElf_Shdr *header,
                             cw_redirection *redirection)
{
    Elf_Scn *table = elf_getscn(image->elf, header->sh_link);
    GElf_Shdr table_header;
    if (!gelf_getshdr(table, &table_header))
        return true;
    Elf_Data *relocations = elf_getdata(section, NULL);
    Elf_Data *symbols = elf_getdata(table, NULL);
    for (int i = 0;; i++) {
        GElf_Rela full;
        GElf_Rel relocation;
        GElf_Sym symbol;
        if (gelf_getrela(relocations, i, &full))
            relocation = (GElf_Rel){full.r_offset, full.r_info};
        else if (!gelf_getrel(relocations, i, &relocation))
            return true;
        if (!gelf_getsym(symbols, (int)GELF_R_SYM(relocation.r_info), &symbol) ||
            symbol.st_shndx != SHN_UNDEF || !symbol.st_name)
            continue;
        const char *name = elf_strptr(image->elf, table_header.sh_link, symbol.st_name);
        uintptr_t slot = image->base + relocation.r_offset;
        void *substitute = name && *(void **)slot ? redirection(name, *(void **)slot) : NULL;
        if (!substitute)
            continue;
        if (find_segment(image, PT_GNU_RELRO, slot) &&
            mprotect(page_of(slot), 1, PROT_READ | PROT_WRITE) != 0)
            return false;
        *(void **)slot = substitute;
    }
}

bool cw_image_redirect(const cw_image *image, cw_redirection *redirection)
{
    for (Elf_Scn *section = NULL; (section = elf_nextscn(image->elf, section));) {
        GElf_Shdr header;
        if (gelf_getshdr(section, &header) && header.sh_flags & SHF_ALLOC &&
            (header.sh_type == SHT_RELA || header.sh_type == SHT_REL) &&
            !redirect_section(image, section, &header, redirection))
            return false;
    }
    return true;
}

bool cw_is_mapped(uintptr_t address)
{
    unsigned char resident;
    return mincore(page_of(address), 1, &resident) == 0;
}
