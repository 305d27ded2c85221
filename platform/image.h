/* platform/image.h: a private copy of a shared object, with statics and addresses of its own. */
#ifndef CW_PLATFORM_IMAGE_H
#define CW_PLATFORM_IMAGE_H

#include <libelf.h>
#include <link.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct cw_image {
    int file;
    void *library; /* from dlopen */
    Elf *elf;
    uintptr_t base; /* what loading added to the file's addresses */
    const ElfW(Phdr) * segments;
    size_t segment_count;
} cw_image;

/* Returns NULL, or why it failed. Either way, call cw_image_close. */
const char *cw_image_open(cw_image *image, const char *path);
void cw_image_close(cw_image *image);

/* The loaded segment that holds the address, or NULL. */
const ElfW(Phdr) * cw_image_segment(const cw_image *image, uintptr_t address);
/* The calling thread's copy of the thread-local variables, or NULL. */
void *cw_image_thread_locals(const cw_image *image);

/* Gives the function that is to stand in for an import, or NULL to leave it be. */
typedef void *cw_redirection(const char *name, void *original);
/* False if the table of imports can't be written. */
bool cw_image_redirect(const cw_image *image, cw_redirection *redirection);

/* Whether this process has memory there. */
bool cw_is_mapped(uintptr_t address);

#endif
