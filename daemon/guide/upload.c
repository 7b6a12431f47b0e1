#include "daemon/guide/upload.h"

#include "dsp/files/audio_reader.h"
#include "dsp/files/audio_writer.h"
#include "dsp/tick.h"

#include <stdlib.h>
#include <string.h>

enum { CHUNK_SAMPLES = SAMPLE_RATE / 4, CHUNKS_A_STEP = 240 };

typedef struct upload {
    spool spool;
    audio_reader *reader;
    audio_writer *writer;
    int64_t samples;
    bool converted;
    problem why;
} upload;

static void destroy(errand *work) {
    upload *self = (upload *)work;
    audio_reader_close(self->reader);
    audio_writer_close(self->writer, &(problem){0});
    spool_discard(&self->spool);
    free(self);
}

static bool refuse_length(problem *why) {
    return problem_set(why, "a track lasts at most %d minutes. Cut it shorter.", TRACK_MINUTES_MOST);
}

/* The reader's messages name the file, which here is the server's own affair. */
static bool refuse_file(upload *self) {
    char *named = strstr(self->why.text, self->spool.sent_path);
    problem rest = self->why;
    return named &&
           problem_set(&self->why, "the file%s", rest.text + (named - self->why.text) + strlen(self->spool.sent_path));
}

static bool open_files(upload *self) {
    if (!spool_close(&self->spool, &self->why)) return false;
    if (!(self->reader = audio_reader_open(self->spool.sent_path, false, &self->why))) return refuse_file(self);
    return (self->writer = audio_writer_create(self->spool.draft_path, 1, AUDIO_16_BITS, &self->why)) ||
           spool_refuse_write(&self->why);
}

static bool finish(upload *self) {
    bool closed = audio_writer_close(self->writer, &self->why);
    self->writer = NULL;
    if (self->samples == 0) return problem_set(&self->why, "the file holds no sound. Record or export it again.");
    self->converted = closed ? spool_commit(&self->spool, &self->why) : spool_refuse_write(&self->why);
    return false;
}

static bool step(errand *work, int64_t now_ns, bool closing) {
    (void)now_ns;
    upload *self = (upload *)work;
    const int64_t longest = (int64_t)TRACK_MINUTES_MOST * 60 * SAMPLE_RATE;
    /* With no other holder, whoever sent it has gone. */
    if (closing || work->holders == 1) return problem_set(&self->why, "the server is stopping. Send the track again.");
    if (self->spool.file && !open_files(self)) return false;
    if (audio_reader_samples(self->reader) > longest + SAMPLE_RATE) return refuse_length(&self->why);
    for (int chunk = 0; chunk < CHUNKS_A_STEP; chunk++) {
        float samples[CHUNK_SAMPLES];
        int count = audio_reader_read(self->reader, samples, CHUNK_SAMPLES, &self->why);
        if (count < 0) return refuse_file(self);
        if (count == 0) return finish(self);
        if ((self->samples += count) > longest + SAMPLE_RATE) return refuse_length(&self->why);
        if (!audio_writer_write(self->writer, samples, count, &self->why)) return spool_refuse_write(&self->why);
    }
    return true;
}

spool *upload_begin(const char *tracks_folder, problem *why) {
    upload *self = malloc(sizeof *self);
    if (self) *self = (upload){.spool.errand = {step, destroy, 1, false}};
    if (self ? spool_open(&self->spool, tracks_folder, ".wav", why) : problem_out_of_memory(why)) return &self->spool;
    free(self);
    return NULL;
}

bool upload_result(const spool *sent, int64_t *samples, problem *why) {
    const upload *self = (const upload *)sent;
    *samples = self->samples;
    return self->converted || problem_set(why, "%s", self->why.text);
}
