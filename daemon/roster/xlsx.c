#include "daemon/roster/table.h"
#include "dsp/files/csv_text.h"

#include <expat.h>
#include <stdlib.h>
#include <string.h>
#include <zip.h>

enum { UNPACKED_BYTES = 32 << 20, SHEETS_MOST = 20, TEXT_BYTES = 4096 };

typedef struct workbook {
    zip_t *archive;
    size_t unpacked;
    json_t *strings; /* shared by the sheets */
    json_t *table;   /* NULL while the strings are read */
    bool sound;
    problem *why;

    XML_Parser parser;
    int row, column;
    bool shared, collecting, phonetic;
    size_t length;
    char text[TEXT_BYTES];
} workbook;

static bool is_tag(const char *name, const char *wanted) {
    const char *colon = strchr(name, ':');
    return strcmp(colon ? colon + 1 : name, wanted) == 0;
}

static const char *attribute(const char **attributes, const char *wanted) {
    for (; *attributes; attributes += 2)
        if (strcmp(attributes[0], wanted) == 0) return attributes[1];
    return "";
}

static void start_cell(workbook *book, const char **attributes) {
    int column = 0;
    for (const char *at = attribute(attributes, "r"); *at >= 'A' && *at <= 'Z' && column <= TABLE_COLUMNS; at++)
        column = column * 26 + *at - 'A' + 1;
    book->column = column ? column : book->column + (book->column <= TABLE_COLUMNS);
    book->shared = strcmp(attribute(attributes, "t"), "s") == 0;
}

static void start_tag(void *context, const char *name, const char **attributes) {
    workbook *book = context;
    if (is_tag(name, "row")) {
        long number = strtol(attribute(attributes, "r"), NULL, 10);
        book->row = number > book->row && number < 1 << 24 ? (int)number : book->row + 1;
        book->column = 0;
    }
    if (is_tag(name, "c")) start_cell(book, attributes);
    if (is_tag(name, "c") || is_tag(name, "si")) book->length = 0;
    if (is_tag(name, "rPh")) book->phonetic = true;
    book->collecting = (is_tag(name, "t") && !book->phonetic) || is_tag(name, "v");
}

static void collect(void *context, const char *text, int length) {
    workbook *book = context;
    size_t room = TEXT_BYTES - 1 - book->length, kept = !book->collecting       ? 0
                                                        : (size_t)length < room ? (size_t)length
                                                                                : room;
    memcpy(book->text + book->length, text, kept);
    book->length += kept;
}

static void end_tag(void *context, const char *name) {
    workbook *book = context;
    book->collecting = false;
    book->text[book->length] = 0;
    if (is_tag(name, "rPh")) book->phonetic = false;
    if (!book->table && is_tag(name, "si"))
        json_array_append_new(book->strings, book->length ? json_string_nocheck(book->text) : json_null());
    if (!book->table || !is_tag(name, "c") || book->length == 0) return;
    const char *text =
        book->shared ? json_string_value(json_array_get(book->strings, strtoul(book->text, NULL, 10))) : book->text;
    size_t length = text ? strlen(text) : 0;
    csv_unguard(&text, &length);
    if (table_put(book->table, book->row, book->column - 1, text, length, book->why)) return;
    book->sound = false;
    XML_StopParser(book->parser, XML_FALSE);
}

/* No spreadsheet writes one, and its entities could expand without bound. */
static void refuse_doctype(void *context, const char *name, const char *system, const char *public, int internal) {
    (void)name, (void)system, (void)public, (void)internal;
    XML_StopParser(((workbook *)context)->parser, XML_FALSE);
}

static void read_part(workbook *book, zip_int64_t index) {
    zip_file_t *part = zip_fopen_index(book->archive, index, 0);
    book->parser = XML_ParserCreate(NULL);
    book->row = book->column = 0;
    bool parsed = part && book->parser;
    if (parsed) {
        XML_SetUserData(book->parser, book);
        XML_SetElementHandler(book->parser, start_tag, end_tag);
        XML_SetCharacterDataHandler(book->parser, collect);
        XML_SetStartDoctypeDeclHandler(book->parser, refuse_doctype);
    }
    for (zip_int64_t bytes = 1; parsed && book->sound && bytes > 0;) {
        static char chunk[1 << 20];
        bytes = zip_fread(part, chunk, sizeof chunk);
        parsed = bytes >= 0 && XML_Parse(book->parser, chunk, (int)bytes, bytes == 0) == XML_STATUS_OK;
        if (parsed && (book->unpacked += bytes) > UNPACKED_BYTES)
            book->sound = problem_set(book->why, "it unpacks to over %d MiB. Copy the singers into a new workbook.",
                                      UNPACKED_BYTES >> 20);
    }
    if (!parsed && book->sound)
        book->sound = problem_set(book->why, "the workbook is damaged. Save it again, or as CSV.");
    XML_ParserFree(book->parser);
    if (part) zip_fclose(part);
}

static void read_sheets(workbook *book, json_t *tables) {
    zip_int64_t index = zip_name_locate(book->archive, "xl/sharedStrings.xml", ZIP_FL_NOCASE);
    if (index >= 0) read_part(book, index);
    for (index = 0;
         book->sound && index < zip_get_num_entries(book->archive, 0) && json_array_size(tables) < SHEETS_MOST;
         index++) {
        const char *name = zip_get_name(book->archive, index, 0), *folder = "xl/worksheets/";
        if (!name || strncmp(name, folder, strlen(folder)) != 0 || strchr(name + strlen(folder), '/') ||
            !strstr(name, ".xml"))
            continue;
        json_array_append_new(tables, book->table = json_array());
        read_part(book, index);
    }
    if (book->sound && json_array_size(tables) == 0)
        book->sound = problem_set(book->why, "it is not an Excel workbook. Save the list as .xlsx or as CSV.");
}

json_t *tables_from_xlsx(const void *bytes, size_t length, problem *why) {
    zip_source_t *source = zip_source_buffer_create(bytes, length, 0, NULL);
    workbook book = {
        .archive = source ? zip_open_from_source(source, ZIP_RDONLY, NULL) : NULL, .sound = true, .why = why};
    if (!book.archive) {
        zip_source_free(source);
        problem_set(why, "the workbook is damaged or cut short. Save it again, or as CSV.");
        return NULL;
    }
    json_t *tables = json_array();
    book.strings = json_array();
    read_sheets(&book, tables);
    json_decref(book.strings);
    zip_discard(book.archive);
    if (book.sound) return tables;
    json_decref(tables);
    return NULL;
}
