#include "dsp/scene.h"

#include <math.h>

const acoustics default_acoustics = {
    .itd_scale = 1, .directivity = true, .reflections = 20, .reflection_width = 1, .hall = HALL_REHEARSAL};

acoustics published_acoustics(void) {
    acoustics published = default_acoustics;
    published.reflections = 0;
    return published;
}

/* Newcomers stand further off, so the sum grows by about 2 dB a doubling and not by 3. */
float scene_automatic_level_db(int present) {
    return present <= 4 ? 0 : -6 * log10f((float)present / 4);
}
