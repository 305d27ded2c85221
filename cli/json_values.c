/* cli/json_values.c: nothing here outlives its document, so a stream may use it. */
#include "json_values.h"

#include "text.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define REPLACEMENT_CHARACTER "\xEF\xBF\xBD"
#define LONGEST_CHARACTER 4                /* in bytes of UTF-8 */
#define LARGEST_EXACT_INTEGER (1ULL << 53) /* for readers that hold numbers in doubles */

/* The length of the character that `text` starts with; 0 if jansson finds no valid one. */
static size_t character_length(const char *text)
{
    for (size_t length = 1; length <= LONGEST_CHARACTER && text[length - 1]; length++) {
        json_t *character = json_stringn(text, length);
        if (character) {
            json_decref(character);
            return length;
        }
    }
    return 0;
}

static char *as_unicode(const char *text)
{
    char *valid = cw_zeroed(strlen(text) + 1, sizeof REPLACEMENT_CHARACTER);
    for (char *end = valid; *text;) {
        size_t length = (unsigned char)*text < 0x80 ? 1 : character_length(text);
        end = length ? mempcpy(end, text, length) : stpcpy(end, REPLACEMENT_CHARACTER);
        text += length ? length : 1;
    }
    return valid;
}

json_t *text_or_null(const char *text)
{
    if (!text)
        return json_null();
    char *valid = as_unicode(text);
    json_t *value = json_string(valid);
    free(valid);
    return value;
}

json_t *real_or_null(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *whole(uint64_t value)
{
    return value > LARGEST_EXACT_INTEGER ? json_sprintf("%" PRIu64, value)
                                         : json_integer((json_int_t)value);
}

static bool is_too_large(const json_t *value)
{
    json_int_t number = json_integer_value(value);
    return number > (json_int_t)LARGEST_EXACT_INTEGER ||
           number < -(json_int_t)LARGEST_EXACT_INTEGER;
}

static json_t *typed(const char *text)
{
    json_t *value = json_loads(text, JSON_DECODE_ANY, NULL);
    if (!value || is_too_large(value)) {
        json_decref(value);
        return text_or_null(text);
    }
    for (size_t i = 0; i < json_array_size(value); i++) {
        const json_t *item = json_array_get(value, i);
        if (is_too_large(item))
            json_array_set_new(value, i,
                               json_sprintf("%" JSON_INTEGER_FORMAT, json_integer_value(item)));
    }
    return value;
}

json_t *typed_fields(const char *const *fields, size_t count)
{
    json_t *object = must(json_object());
    for (size_t i = 0; i < count; i++) {
        const char *equals = strchr(fields[i], '=');
        char *name = must(strndup(fields[i], equals ? (size_t)(equals - fields[i]) : 0));
        put(object, equals ? name : "value", typed(equals ? equals + 1 : fields[i]));
        free(name);
    }
    return object;
}

json_t *put(json_t *object, const char *key, json_t *value)
{
    char *valid = as_unicode(key);
    int failed = json_object_set_new(object, valid, value);
    free(valid);
    return must(failed ? NULL : value);
}

json_t *append(json_t *array, json_t *value)
{
    return must(json_array_append_new(array, value) == 0 ? value : NULL);
}
