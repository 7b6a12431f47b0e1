#include "client/tracker/osc.h"
#include "tests/fuzz/fuzz.h"

#include <math.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    osc_head tracked = {.quaternion = {1}};
    osc_head_take(&tracked, data, size);
    assert(fabsf(osc_head_turn_deg(&tracked)) <= 180);
    return 0;
}
