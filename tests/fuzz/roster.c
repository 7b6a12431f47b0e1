/* A list of singers, as text or .xlsx. After an X, the rest is made the sheet of a sound archive. */
#include "daemon/roster/roster.h"
#include "tests/fuzz/fuzz.h"

#include <zip.h>

static void read_roster(const void *bytes, size_t length) {
    json_decref(roster_read(bytes, length, &(problem){0}));
}

static void read_as_sheet(const uint8_t *data, size_t size) {
    static const char strings[] = "<sst><si><t>Name</t></si><si><r><t>Alto</t></r></si></sst>";
    static char packed[1 << 16];
    zip_source_t *memory = zip_source_buffer_create(NULL, 0, 0, NULL);
    zip_t *archive = zip_open_from_source(memory, ZIP_TRUNCATE, NULL);
    zip_source_keep(memory);
    zip_file_add(archive, "xl/worksheets/sheet1.xml", zip_source_buffer(archive, data, size, 0), 0);
    zip_file_add(archive, "xl/sharedStrings.xml", zip_source_buffer(archive, strings, sizeof strings - 1, 0), 0);
    for (int index = 0; index < 2; index++) zip_set_file_compression(archive, index, ZIP_CM_STORE, 0);
    zip_close(archive);
    zip_source_open(memory);
    read_roster(packed, zip_source_read(memory, packed, sizeof packed));
    zip_source_close(memory);
    zip_source_free(memory);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size > 1 && data[0] == 'X')
        read_as_sheet(data + 1, size - 1);
    else
        read_roster(data, size);
    return 0;
}
