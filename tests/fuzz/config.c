#include "daemon/ops/config.h"
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *host = "a";
    int port = 1, lines[3];
    const option_rule rules[] = {
        {"host", .text = &host}, {"port", .whole = &port, .high = UINT16_MAX}, {"show-links", .flag = &(bool){0}}, {0}};
    problem why;
    char *text = config_parse(data, size, rules, lines, &why);
    assert(text ? *host && !strchr(host, '\n') && port >= 0 && port <= UINT16_MAX : why.text[0]);
    free(text);
    return 0;
}
