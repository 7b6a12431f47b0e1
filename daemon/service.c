#include "daemon/service.h"

#include "daemon/api/web.h"
#include "daemon/audio/spool.h"
#include "daemon/errand_threads.h"
#include "dsp/realtime.h"
#include "protocol/terminal/terminal.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

enum { PULSE_MS = 100, PORT_TRIES = 20 };
#define DROP_REPORT_NS (10 * SECOND_NS)
#define LOAD_REPORT_NS (2 * SECOND_NS)

struct service {
    invite links;
    udp *socket;
    int listener;
    desk *desk;
    web *web;
    store_queue saving;
    house *house;
    errand_threads errands;
    audio_thread *audio;
    uv_loop_t loop;
    uv_async_t news, sound;
    uv_timer_t timer, pulse;
    uv_signal_t signals[2];
    bool running, stopping;
    uint64_t drops_reported;
    int64_t drops_reported_ns, load_warned_ns;
    const char *load_warning;
};

static void save(void *context, const char *room_name, json_t *change) {
    service *self = context;
    store_queue_add(&self->saving, room_name, change);
    if (self->running) store_queue_start(&self->saving);
}

static void say(const char *line) {
    terminal_say("%s", line);
}

static void note(void *context, const char *line) {
    (void)context;
    say(line);
}

static void published(void *context) {
    service *self = context;
    if (self->audio) audio_thread_rouse(self->audio);
}

static void changed(void *context, rehearsal *where, json_t *change) {
    service *self = context;
    if (self->desk) desk_room_changed(self->desk, where, change);
}

static void notify(void *context) {
    service *self = context;
    uv_async_send(&self->news);
}

static void notify_of_sound(void *context) {
    service *self = context;
    uv_async_send(&self->sound);
}

service_counts service_count(const service *self) {
    service_counts counts = {.ticks = audio_thread_counts(self->audio)};
    for (drop why = 0; why < DROPS; why++) counts.dropped[why] = stage_dropped(house_stage(self->house), why);
    return counts;
}

/* One line now and then, however many there are, so that a flood cannot fill the log. */
static void report_drops(service *self, int64_t now_ns) {
    const service_counts counts = service_count(self);
    uint64_t total = 0;
    for (drop why = 0; why < DROPS; why++) total += counts.dropped[why];
    if (total == self->drops_reported || (self->running && now_ns - self->drops_reported_ns < DROP_REPORT_NS)) return;
    self->drops_reported = total;
    self->drops_reported_ns = now_ns;
    terminal_say("datagrams dropped so far: %" PRIu64 " junk, %" PRIu64 " forged, %" PRIu64 " replayed, %" PRIu64
                 " for want of time",
                 counts.dropped[DROP_JUNK], counts.dropped[DROP_FORGED], counts.dropped[DROP_REPLAYED],
                 counts.dropped[DROP_OVERFLOW]);
}

static void report_load(service *self, int64_t now_ns) {
    const char *warning = house_load_warning(house_weigh(self->house, now_ns));
    if (warning == self->load_warning || now_ns - self->load_warned_ns < LOAD_REPORT_NS) return;
    self->load_warning = warning;
    self->load_warned_ns = now_ns;
    say(warning ? warning : "the server has time to spare again.");
}

static void attend(service *self);

static void on_timer(uv_timer_t *timer) {
    attend(timer->loop->data);
}

static void on_pulse(uv_timer_t *timer) {
    service *self = timer->loop->data;
    desk_pulse(self->desk, realtime_now_ns());
    if (!desk_is_watched(self->desk)) uv_timer_stop(timer);
}

/* A command that is being stored was worked out from the rooms as they were, so they must stay so until it is done. */
static void attend(service *self) {
    if (!self->running) return;
    if (desk_is_watched(self->desk) && !uv_is_active((uv_handle_t *)&self->pulse))
        uv_timer_start(&self->pulse, on_pulse, 0, PULSE_MS);
    if (desk_is_writing(self->desk)) return;
    int64_t now_ns = realtime_now_ns(),
            again_ns =
                least(house_attend(self->house, now_ns),
                      now_ns + (house_is_empty(self->house) && !self->load_warning ? DROP_REPORT_NS : LOAD_REPORT_NS));
    report_drops(self, now_ns);
    report_load(self, now_ns);
    uv_timer_start(&self->timer, on_timer, (again_ns - now_ns) / MILLISECOND_NS + 1, 0);
    if (self->stopping && house_is_empty(self->house)) uv_stop(&self->loop);
    desk_wake(self->desk);
}

static void resume(void *context) {
    attend(context);
}

static void on_news(uv_async_t *news) {
    attend(news->loop->data);
}

static void on_sound(uv_async_t *sound) {
    const service *self = sound->loop->data;
    web_send_sound(self->web);
}

static void on_signal(uv_signal_t *handle, int number) {
    (void)number;
    service *self = handle->loop->data;
    self->stopping = true;
    house_dismiss_all(self->house);
    attend(self);
}

static bool open_house(service *self, const char *folder, problem *why) {
    self->saving = (store_queue){.loop = &self->loop, .store = store_open(folder, &current_schema, why), .failed = say};
    json_t *stored = self->saving.store ? store_load(self->saving.store, why) : NULL;
    if (!stored) return false;
    self->errands = (errand_threads){.finished = notify, .context = self};
    const house_hooks hooks = {udp_direct_outlet(self->socket),
                               folder,
                               errand_threads_runner(&self->errands),
                               save,
                               note,
                               published,
                               changed,
                               self};
    self->house = house_open(stored, hooks, realtime_now_ns(), why);
    json_decref(stored);
    if (self->house) {
        spools_sweep(house_grounds(self->house)->tracks_folder);
        spools_sweep(house_grounds(self->house)->measured_folder);
    }
    /* No link is shown before the key behind it is on disk. */
    return self->house ? store_queue_flush(&self->saving, why) : store_blame(self->saving.store, why);
}

/* Sound and pages share a port number, and one that is free for UDP may not be for TCP. */
static bool open_sockets(service *self, const service_settings *settings, problem *why) {
    for (int tries = settings->port ? 1 : PORT_TRIES; tries > 0 && self->listener < 0; tries--) {
        udp_close(self->socket);
        if (!(self->socket = udp_open(settings->listen, settings->port, why))) return false;
        socklen_t length;
        const struct sockaddr *address = udp_address(self->socket, &length);
        self->listener = web_listen(address, length);
    }
    return self->listener >= 0 ||
           problem_set(why, "TCP port %d %s. Stop the program that has it, or choose another with --port.",
                       udp_port(self->socket), errno == EADDRINUSE ? "is in use" : strerror(errno));
}

static bool open_site(service *self, const service_settings *settings, problem *why) {
    invite *links = &self->links;
    uint16_t port = (uint16_t)udp_port(self->socket);
    *links = (invite){.secure = settings->certificate != NULL,
                      .web_port = port,
                      .udp_port = port,
                      .server = *house_public_key(self->house)};
    snprintf(links->host, sizeof links->host, "%s", settings->host ? settings->host : settings->listen);
    if (!settings->host && udp_listens_everywhere(self->socket)) gethostname(links->host, sizeof links->host - 1);
    if (settings->url) invite_parse_site(settings->url, links);
    self->desk = desk_create(self->house, &self->saving, links, resume, self);
    return self->desk ? web_start(&self->web, &self->loop, self->listener, self->desk, links, settings->certificate,
                                  settings->private_key, why)
                      : problem_out_of_memory(why);
}

static void start_loop(service *self) {
    uv_loop_init(&self->loop);
    self->loop.data = self;
    uv_async_init(&self->loop, &self->news, on_news);
    uv_async_init(&self->loop, &self->sound, on_sound);
    uv_timer_init(&self->loop, &self->timer);
    uv_timer_init(&self->loop, &self->pulse);
    for (int index = 0; index < 2; index++) {
        uv_signal_init(&self->loop, &self->signals[index]);
        uv_signal_start(&self->signals[index], on_signal, index ? SIGINT : SIGTERM);
    }
}

service *service_start(const service_settings *settings, problem *why) {
    service *self = calloc(1, sizeof *self);
    if (!self) {
        problem_out_of_memory(why);
        return NULL;
    }
    start_loop(self);
    self->listener = -1;
    if (open_sockets(self, settings, why) && open_house(self, settings->data_folder, why) &&
        open_site(self, settings, why))
        self->audio = audio_thread_start(house_stage(self->house), self->socket, settings->threads,
                                         (audio_hooks){notify, notify_of_sound, self}, why);
    if (self->audio) return self;
    service_stop(self, &(problem){0});
    return NULL;
}

void service_run(service *self) {
    self->running = true;
    attend(self);
    uv_run(&self->loop, UV_RUN_DEFAULT);
    self->running = false;
    report_drops(self, realtime_now_ns());
}

bool service_stop(service *self, problem *why) {
    audio_thread_stop(self->audio);
    self->audio = NULL;
    errand_threads_close(&self->errands);
    uv_handle_t *handles[] = {(uv_handle_t *)&self->news,       (uv_handle_t *)&self->sound,
                              (uv_handle_t *)&self->timer,      (uv_handle_t *)&self->pulse,
                              (uv_handle_t *)&self->signals[0], (uv_handle_t *)&self->signals[1]};
    for (size_t index = 0; index < sizeof handles / sizeof(uv_handle_t *); index++) uv_close(handles[index], NULL);
    web_stop(self->web);
    uv_run(&self->loop, UV_RUN_DEFAULT);
    web_destroy(self->web);
    uv_loop_close(&self->loop);
    bool stored = store_queue_flush(&self->saving, why);
    desk_destroy(self->desk);
    house_close(self->house);
    store_close(self->saving.store);
    udp_close(self->socket);
    if (self->listener >= 0) close(self->listener);
    free(self);
    return stored;
}

int service_port(const service *self) {
    return udp_port(self->socket);
}

void service_link(const service *self, role wanted, char link[LINK_BYTES]) {
    const rehearsal *where = house_room(self->house, MAIN_ROOM);
    entry found = {.pass = *house_operator(self->house)};
    link[0] = 0;
    if (wanted != ROLE_OPERATOR && !(where && room_shared_entry(where->room, wanted, &found))) return;
    invite parts = self->links;
    parts.pass = found.pass;
    invite_format(&parts, role_conducts(wanted) ? "conduct" : "join", link);
}
