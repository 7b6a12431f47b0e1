/* The "acoustics" object of a scene file and of a room, and one listener's own fit: keys, ranges and JSON. */
#pragma once

#include "daemon/room/values.h"
#include "dsp/scene.h"

#define PARAMETRIC_HEAD "parametric"
#define KEMAR_HEAD "kemar"
enum { MEASURED_NAME_BYTES = 1024 };

/* Anything measured goes by its file's name: an upload's in a room, and a path in a scene file. */
typedef struct room_sound {
    acoustics numbers;
    char head[MEASURED_NAME_BYTES];
    char hall[MEASURED_NAME_BYTES]; /* empty for the one among the numbers */
} room_sound;

room_sound usual_sound(void);

/* On failure nothing changes. */
bool acoustics_set(room_sound *target, const char *setting, const json_t *value, problem *why);
bool acoustics_update(room_sound *target, json_t *settings, problem *why);

json_t *acoustics_json(const room_sound *source);

/* A name with a dot or a slash in it is a file's, so that a slip in any other can be told. */
bool names_a_file(const char *name);

typedef struct own_fit {
    float itd_scale;                /* 0 for the room's */
    char head[MEASURED_NAME_BYTES]; /* empty for the room's */
} own_fit;

/* Sets what the object gives of head and itd_scale. Either may be "room". */
bool own_fit_update(own_fit *target, const json_t *object, problem *why);
/* Without what is the room's. */
json_t *own_fit_json(const own_fit *source);
