#include "daemon/fleet/etcd_link.h"

#include "daemon/room/values.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

enum { KEY_BYTES_MOST = 2048 };

/* With `past`, the first key that does not begin like this one. */
static json_t *key_of(const etcd *self, const char *kind, const char *name, bool past) {
    char text[KEY_BYTES_MOST];
    snprintf(text, sizeof text, "%s/%s%s", etcd_prefix(self), kind, name);
    size_t length = strlen(text);
    text[length - 1] = (char)(text[length - 1] + past);
    return value_base64(text, length);
}

static json_t *encode(const json_t *value) {
    char *text = json_dumps(value, JSON_ENCODE_ANY | JSON_COMPACT | VALUE_DUMP_FLAGS);
    json_t *encoded = text ? value_base64(text, strlen(text)) : NULL;
    free(text);
    return encoded;
}

/* Text for free(). */
static char *decode(const json_t *encoded) {
    size_t length = json_string_length(encoded);
    char *text = calloc(1, length + 1);
    if (text && length)
        sodium_base642bin((uint8_t *)text, length, json_string_value(encoded), length, NULL, NULL, NULL,
                          sodium_base64_VARIANT_ORIGINAL);
    return text;
}

json_t *etcd_range(const etcd *self, const char *start) {
    return json_pack("{so so}", "key", key_of(self, start, "", false), "range_end", key_of(self, start, "", true));
}

json_t *etcd_if_created_at(const etcd *self, const char *kind, const char *name, int64_t revision) {
    return json_pack("{so ss sI}", "key", key_of(self, kind, name, false), "target", "CREATE", "create_revision",
                     (json_int_t)revision);
}

json_t *etcd_if_value(const etcd *self, const char *kind, const char *name, const char *relation, const json_t *value) {
    return json_pack("{so ss ss so}", "key", key_of(self, kind, name, false), "target", "VALUE", "result", relation,
                     "value", encode(value));
}

json_t *etcd_put(const etcd *self, const char *kind, const char *name, const json_t *value, int64_t lease) {
    return json_pack("{s{so so so}}", "request_put", "key", key_of(self, kind, name, false), "value", encode(value),
                     "lease", json_sprintf("%" PRId64, lease));
}

json_t *etcd_delete(const etcd *self, const char *kind, const char *name) {
    return json_pack("{s{so}}", "request_delete_range", "key", key_of(self, kind, name, false));
}

json_t *etcd_get(const etcd *self, const char *kind, const char *name) {
    return json_pack("{s{so}}", "request_range", "key", key_of(self, kind, name, false));
}

json_t *etcd_delete_under(const etcd *self, const char *start) {
    return json_pack("{so}", "request_delete_range", etcd_range(self, start));
}

json_t *etcd_get_under(const etcd *self, const char *start) {
    return json_pack("{so}", "request_range", etcd_range(self, start));
}

int64_t etcd_number(const json_t *value) {
    return json_is_string(value) ? strtoll(json_string_value(value), NULL, 10) : json_integer_value(value);
}

int64_t etcd_revision(const json_t *reply) {
    return etcd_number(json_object_get(json_object_get(reply, "header"), "revision"));
}

void etcd_take_pair(const etcd *self, const json_t *pair, const char *start, json_t *into) {
    char *name = decode(json_object_get(pair, "key")), *text = decode(json_object_get(pair, "value"));
    size_t skipped = strlen(etcd_prefix(self)) + 1 + strlen(start);
    json_t *value = text && *text ? json_loads(text, JSON_DECODE_ANY, NULL) : NULL;
    if (name && strlen(name) >= skipped) json_object_set(into, name + skipped, value ? value : json_null());
    json_decref(value);
    free(name);
    free(text);
}

typedef struct aged {
    int64_t created;
    size_t length, index;
} aged;

/* Of keys made together, singer/9 comes before singer/10. */
static int by_age(const void *a, const void *b) {
    const aged *one = a, *other = b;
    if (one->created != other->created) return one->created < other->created ? -1 : 1;
    if (one->length != other->length) return one->length < other->length ? -1 : 1;
    return one->index < other->index ? -1 : 1;
}

json_t *etcd_values(const etcd *self, const json_t *reply, int step, const char *start) {
    const json_t *range = json_object_get(json_array_get(json_object_get(reply, "responses"), step), "response_range");
    const json_t *pairs = json_object_get(range, "kvs"), *pair;
    aged *order = calloc(json_array_size(pairs) + 1, sizeof *order);
    if (!order) return NULL;
    size_t index;
    json_array_foreach (pairs, index, pair) {
        char *name = decode(json_object_get(pair, "key"));
        order[index] = (aged){etcd_number(json_object_get(pair, "create_revision")), name ? strlen(name) : 0, index};
        free(name);
    }
    qsort(order, json_array_size(pairs), sizeof *order, by_age);
    json_t *values = json_object();
    for (index = 0; index < json_array_size(pairs); index++)
        etcd_take_pair(self, json_array_get(pairs, order[index].index), start, values);
    free(order);
    return values;
}
