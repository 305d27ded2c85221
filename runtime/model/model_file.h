/* runtime/model/model_file.h: what a model's shared object tells of the model, which its
 * descriptions may not. A member that they leave out can look just like padding, and a number of 8
 * bytes like two of 4; but the compiler's debug information knows. */
#ifndef CW_RUNTIME_MODEL_MODEL_FILE_H
#define CW_RUNTIME_MODEL_MODEL_FILE_H

#include "runtime/check/layouts.h"

typedef struct cw_model_file {
    int file;
    Elf *elf;
    Dwarf *debug;
    cw_layouts layouts;
} cw_model_file;

/* A file that is NULL, or can't be read, tells nothing. */
void cw_model_file_open(cw_model_file *file, const char *path);
void cw_model_file_close(cw_model_file *file);

bool cw_model_file_calls(const cw_model_file *file, const char *function);
/* How the fields misdescribe the struct of `size` bytes that they name, as text to free. NULL if
 * they don't, or if there is no telling. */
char *cw_model_file_slip(const cw_model_file *file, const cw_field *fields, size_t size);

#endif
