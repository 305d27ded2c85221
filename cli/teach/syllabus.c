/* cli/teach/syllabus.c: a bundled lesson is the installed file NUMBER-NAME.lesson. */
#include "syllabus.h"

#include "../console.h"
#include "../files.h"
#include "../kind_of_file.h"
#include "../recode.h"
#include "../text.h"
#include "learn.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define BUNDLED_FOLDER "share/cwarp/lessons"
#define EXTENSION ".lesson"

typedef struct syllabus {
    words numbers, names, paths;
} syllabus;

static syllabus bundled_lessons(void)
{
    syllabus all = {0};
    struct dirent **entries = NULL;
    int count = scandir(installed_path(BUNDLED_FOLDER), &entries, NULL, versionsort);
    for (int i = 0; i < count; i++) {
        const char *file = entries[i]->d_name;
        int digits = (int)strspn(file, "0123456789");
        if (digits && file[digits] == '-' && ends_with(file, EXTENSION)) {
            const char *name = file + digits + 1;
            words_add(&all.numbers, format("%.*s", digits, file));
            words_add(&all.names, format("%.*s", (int)(strlen(name) - strlen(EXTENSION)), name));
            words_add(&all.paths, installed_path(format(BUNDLED_FOLDER "/%s", file)));
        }
        free(entries[i]);
    }
    free(entries);
    return all;
}

words learn_names(void)
{
    return bundled_lessons().names;
}

static bool open_file(const char *name, const char *path, lesson_file *found)
{
    const char *cause;
    *found = (lesson_file){.name = name, .text = recode_file(path, &cause)};
    if (!found->text) {
        complain("can't read the lesson %s: %s", path, cause);
        return false;
    }
    char *problem = NULL;
    found->taught = lesson_read(name, found->text, &problem);
    if (!found->taught)
        complain("%s", (char *)keep(problem));
    return found->taught;
}

bool syllabus_open(const char *name, lesson_file *found)
{
    syllabus all = bundled_lessons();
    for (size_t i = 0; i < all.names.count; i++)
        if (strcasecmp(name, all.names.items[i]) == 0 || strcmp(name, all.numbers.items[i]) == 0)
            return open_file(all.names.items[i], all.paths.items[i], found);
    if (strpbrk(name, "./") || access(name, F_OK) == 0) {
        bool opened = open_file(name, name, found);
        if (!opened)
            point_to_opener("learn", name);
        return opened;
    }
    const char *nearest = format("%s" EXTENSION, name);
    if (access(nearest, F_OK) != 0)
        nearest = cw_nearest_name(name, words_array(&all.names));
    complain("unknown lesson '%s'; %s", name,
             nearest ? format("did you mean '%s'?", nearest) : "'cwarp learn' lists them");
    return false;
}

cw_status syllabus_print(void)
{
    syllabus all = bundled_lessons();
    if (!all.names.count) {
        complain("there are no lessons in %s", installed_path(BUNDLED_FOLDER));
        return CW_FAILED;
    }
    for (size_t i = 0; i < all.names.count; i++) {
        lesson_file found;
        if (!open_file(all.paths.items[i], all.paths.items[i], &found))
            return CW_BAD_INPUT;
        json_t *texts = lesson_texts(found.taught);
        print("%2s  %-11s %s\n", all.numbers.items[i], all.names.items[i],
              json_string_value(json_object_get(texts, "title")));
        json_decref(texts);
        lesson_free(found.taught);
    }
    print("\nOpen one by its name or number: cwarp learn %s\n", all.names.items[0]);
    return CW_DONE;
}
