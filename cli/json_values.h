/* cli/json_values.h: values as all of the command's JSON has them. */
#ifndef CLI_JSON_VALUES_H
#define CLI_JSON_VALUES_H

#include <jansson.h>
#include <stdint.h>

/* Paths and a model's messages may be any bytes, but JSON is Unicode: the rest become U+FFFD. */
json_t *text_or_null(const char *text);
json_t *real_or_null(double value);
/* Text, if it is too large for readers that hold numbers in doubles. */
json_t *whole(uint64_t value);
/* An object of "name=value" texts: each value a number, boolean or list if it reads as one. */
json_t *typed_fields(const char *const *fields, size_t count);

/* Each takes `value` over, and returns it. */
json_t *put(json_t *object, const char *key, json_t *value);
json_t *append(json_t *array, json_t *value);

#endif
