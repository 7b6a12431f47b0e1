/* One response, in any audio file that libsndfile knows. */
#include "daemon/convert/source.h"

#include <limits.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>

enum { CHUNK_FRAMES = 4096 };

typedef struct audio {
    const char *bytes;
    sf_count_t length, at;
    SNDFILE *file;
    SF_INFO info;
} audio;

static sf_count_t length_of(void *context) {
    return ((const audio *)context)->length;
}

static sf_count_t tell(void *context) {
    return ((const audio *)context)->at;
}

static sf_count_t seek(sf_count_t offset, int whence, void *context) {
    audio *self = context;
    double at = (double)offset + (double)(whence == SEEK_SET ? 0 : whence == SEEK_CUR ? self->at : self->length);
    return self->at = (sf_count_t)fmin(fmax(at, 0), (double)self->length);
}

static sf_count_t read_bytes(void *to, sf_count_t count, void *context) {
    audio *self = context;
    if (count > self->length - self->at) count = self->length - self->at;
    if (count <= 0) return 0;
    memcpy(to, self->bytes + self->at, count);
    self->at += count;
    return count;
}

static bool read_channel(void *context, int index, int channel, int taps, float *out) {
    (void)index;
    audio *self = context;
    sf_seek(self->file, 0, SEEK_SET);
    for (int done = 0, count; done < taps; done += count) {
        float chunk[CHUNK_FRAMES * EARS];
        count = (int)sf_readf_float(self->file, chunk, taps - done < CHUNK_FRAMES ? taps - done : CHUNK_FRAMES);
        if (count <= 0) return false;
        for (int at = 0; at < count; at++)
            out[done + at] = chunk[at * self->info.channels + channel % self->info.channels];
    }
    return true;
}

bool source_from_audio(source *made, const void *bytes, size_t length, problem *why) {
    static audio self;
    static pose ahead = {.distance_m = 1};
    self = (audio){.bytes = bytes, .length = (sf_count_t)length};
    self.file = sf_open_virtual(&(SF_VIRTUAL_IO){length_of, seek, read_bytes, NULL, tell}, SFM_READ, &self.info, &self);
    if (!self.file) return problem_set(why, "it is not WAV, AIFF or FLAC audio, nor a SOFA file. Export it as WAV.");
    if (self.info.channels > EARS)
        return problem_set(why, "it has %d channels. Export its stereo or binaural version.", self.info.channels);
    if (self.info.frames <= 0) return problem_set(why, "it holds no sound. Export it again.");
    *made = (source){.count = 1,
                     .length = self.info.frames < INT_MAX ? (int)self.info.frames : INT_MAX,
                     .rate = self.info.samplerate,
                     .poses = &ahead,
                     .read = read_channel,
                     .context = &self};
    return true;
}
