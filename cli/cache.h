/* cli/cache.h: compiled models, kept between runs.
 *
 * A *recipe* is the text of all that decides a compilation before it starts: the command, the
 * compiler, the version. Its *inputs* are the files that it turns out to read. An input
 * whose name is a star and an ending, such as "*.java", is a *listing*: it stands for the names in
 * that folder that end so, hidden ones aside. */
#ifndef CLI_CACHE_H
#define CLI_CACHE_H

#include "text.h"

#define CACHE_MAX_MIB 256
#define CACHE_MAX_FILES 1000 /* a model takes two */
#define CACHED_OBJECT ".so"
#define CACHED_JAR ".jar"

typedef struct cache {
    const char *extension; /* one of those two */
    const char *folder; /* NULL if there is none to be trusted; then nothing is found or stored */
    const char *work;   /* this process's own folder, once it has asked for one */
    int held;           /* the object found, locked against eviction; or -1 */
    words inputs;       /* of the object, if they are known */
} cache;

#define CLOSED_CACHE ((cache){.held = -1})

/* Warns if the cache can't be used, and works on without it. */
void cache_open(cache *store, const char *extension);
void cache_close(cache *store);

/* A private folder to compile in, until the cache is closed. NULL after a complaint. */
const char *cache_work_folder(cache *store);

/* Adds the paths in a file, where each ends with a NUL. */
bool cache_read_inputs(const char *path, words *inputs);
/* Whether none of them has changed since the file `marker` did. */
bool cache_inputs_older(const words *inputs, const char *marker);
/* A hash of the recipe and of what its inputs hold now; NULL if one can't be read. */
const char *cache_key(const words *recipe, const words *inputs);
/* The object made by `recipe` from inputs as they are now, or NULL. It stays until the close. */
const char *cache_find(cache *store, const words *recipe);
/* Takes `object`, from the work folder, under `key`. Returns where it is until the close. */
const char *cache_store(cache *store, const words *recipe, const words *inputs, const char *key,
                        const char *object);

#endif
