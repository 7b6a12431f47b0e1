/* A track on its way in: spooled to a file as it arrives, and then converted, as an errand, to the one form in which
   tracks are kept. */
#pragma once

#include "daemon/audio/spool.h"

enum { UPLOAD_BYTES_MOST = 500 << 20, TRACK_MINUTES_MOST = 60 };

spool *upload_begin(const char *tracks_folder, problem *why);

/* Once the errand is done. */
bool upload_result(const spool *sent, int64_t *samples, problem *why);
