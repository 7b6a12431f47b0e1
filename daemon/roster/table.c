#include "daemon/roster/table.h"

#include "dsp/files/csv_text.h"
#include "protocol/name.h"

#include <string.h>

int row_number(const json_t *row) {
    return (int)json_integer_value(json_array_get(row, 0));
}

int row_width(const json_t *row) {
    return (int)json_array_size(row) - 1;
}

const char *row_cell(const json_t *row, int column) {
    const char *text = column < 0 ? NULL : json_string_value(json_array_get(row, 1 + (size_t)column));
    return text ? text : "";
}

bool table_put(json_t *table, int number, int column, const char *text, size_t length, problem *why) {
    if (length == 0 || column < 0 || column >= TABLE_COLUMNS) return true;
    /* A cell too long for a name keeps only that fact, in case it turns out to be one. */
    char clean[NAME_BYTES];
    if (name_clean(text, length, clean)) {
        memset(clean, 'x', NAME_CHARACTERS + 1);
        clean[NAME_CHARACTERS + 1] = 0;
    }
    if (!clean[0]) return true;
    json_t *row = json_array_get(table, json_array_size(table) - 1);
    if (!row || row_number(row) != number) {
        if (json_array_size(table) == TABLE_ROWS)
            return problem_set(why, "it has over %d rows. Keep only the singers.", TABLE_ROWS);
        json_array_append_new(table, row = json_pack("[i]", number));
    }
    while (row_width(row) <= column) json_array_append(row, json_null());
    json_array_set_new(row, 1 + (size_t)column, json_string(clean));
    return true;
}

typedef struct filling {
    json_t *table;
    problem *why;
} filling;

static bool take_cell(void *context, int row, int column, const char *text, size_t length) {
    const filling *state = context;
    return table_put(state->table, row, column, text, length, state->why);
}

json_t *table_from_text(const void *bytes, size_t length, json_t *notes, problem *why) {
    bool guessed = false;
    filling state = {json_array(), why};
    bool sound = csv_text_read(bytes, length, take_cell, &state, &guessed, why);
    if (guessed)
        json_array_append_new(
            notes, json_string("The file is not UTF-8, and was read as Western European. Check the accents."));
    if (sound) return state.table;
    json_decref(state.table);
    return NULL;
}
