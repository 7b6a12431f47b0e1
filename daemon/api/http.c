/* The pages, the files of takes, and one command a request. */
#include "daemon/api/connection.h"
#include "daemon/api/pages.h"
#include "daemon/api/ticket.h"
#include "daemon/guide/upload.h"
#include "daemon/measured/conversion.h"
#include "daemon/measured/delivery.h"
#include "daemon/roster/roster.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

enum {
    WRITE_BYTES = 16384,
    DOWNLOAD_BYTES = 1 << 16,
    ANSWER_S = 60,
    CONVERTING_S = 900,
    LINGER_S = 2,
    TARGET_BYTES = 2048
};

/* A page stays at the daemon that it came from, since moving would cost it the microphone. So in a fleet it must be
   able to call the others. */
#define GUARD_HEADERS(calls, resources)                                                                              \
    "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "             \
    "media-src 'self'" calls "; connect-src 'self'" calls "; "                                                       \
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'\r\n"            \
    "X-Content-Type-Options: nosniff\r\nReferrer-Policy: no-referrer\r\nCross-Origin-Opener-Policy: same-origin\r\n" \
    "Cross-Origin-Embedder-Policy: require-corp\r\nCache-Control: "                                                  \
    "no-store\r\nCross-Origin-Resource-Policy: " resources "\r\n"
#define SHARED \
    "cross-origin\r\nAccess-Control-Allow-Origin: *\r\nAccess-Control-Allow-Headers: Authorization, Content-Type"

static const directory *fleet_of(const connection *self) {
    return house_fleet(desk_house(self->site->desk));
}

static bool send_head(connection *self, int status, const char *type, int64_t bytes, const char *more) {
    char lines[4096];
    const char *guards = !fleet_of(self)             ? GUARD_HEADERS("", "same-origin")
                         : self->site->links->secure ? GUARD_HEADERS(" https: wss:", SHARED)
                                                     : GUARD_HEADERS(" http: ws:", SHARED);
    int length =
        snprintf(lines, sizeof lines, "HTTP/1.1 %d %s\r\nContent-Type: %s\r\nContent-Length: %" PRId64 "\r\n%s%s%s\r\n",
                 status, status < HTTP_STATUS_BAD_REQUEST ? "OK" : "Refused", type, bytes, guards, more,
                 self->closing ? "Connection: close\r\n" : "");
    lws_set_timeout(self->wsi, PENDING_TIMEOUT_USER_OK, ANSWER_S);
    return connection_queue(self, lines, length);
}

static void respond(connection *self, int status, const char *type, const void *body, size_t bytes, bool with_body) {
    if (send_head(self, status, type, (int64_t)bytes, "") && with_body) connection_queue(self, body, bytes);
}

static void add_escaped(FILE *to, const char *text, const char *plain) {
    for (; *text; text++)
        fprintf(to, isalnum((unsigned char)*text) || strchr(plain, *text) ? "%c" : "%%%02X", (unsigned char)*text);
}

/* The library has decoded the request's path and query, and a redirection needs them as they were. */
static void note_target(connection *self, const char *path) {
    char pair[TARGET_BYTES];
    free(self->target);
    self->target = NULL;
    size_t length;
    FILE *text = open_memstream(&self->target, &length);
    if (!text) return;
    add_escaped(text, path, "/._");
    for (int index = 0; lws_hdr_copy_fragment(self->wsi, pair, sizeof pair, WSI_TOKEN_HTTP_URI_ARGS, index) > 0;
         index++) {
        fputc(index ? '&' : '?', text);
        add_escaped(text, pair, "=._");
    }
    fclose(text);
    if (length >= TARGET_BYTES) self->target[0] = 0;
}

static void answer_request(patron *from, json_t *tag, int status, json_t *reply) {
    (void)tag;
    connection *self = (connection *)from;
    char *text = json_dumps(reply, VALUE_DUMP_FLAGS), more[LINK_BYTES + TARGET_BYTES + 16] = "";
    if (!text) {
        connection_drop(self);
        return;
    }
    const char *site_named = json_string_value(json_object_get(json_object_get(reply, "error"), "site"));
    if (site_named)
        snprintf(more, sizeof more, "Location: %.*s%s\r\n", LINK_BYTES, site_named, self->target ? self->target : "");
    size_t bytes = strlen(text);
    text[bytes] = '\n';
    if (send_head(self, status, "application/json", (int64_t)bytes + 1,
                  status == REFUSED_UNAUTHORIZED ? "WWW-Authenticate: Bearer\r\n" : more))
        connection_queue(self, text, bytes + 1);
    free(text);
}

static void send_on(connection *self, const request *refused) {
    json_t *reply = refusal_reply(refused);
    answer_request(&self->patron, NULL, (int)refused->refusal, reply);
    json_decref(reply);
}

static void refuse_request(connection *self, refusal kind, const char *message) {
    json_t *reply = error_reply(kind, message);
    answer_request(&self->patron, NULL, (int)kind, reply);
    json_decref(reply);
}

static const char *type_of(const char *name) {
    static const char *const types[][2] = {{".html", "text/html; charset=utf-8"},
                                           {".css", "text/css; charset=utf-8"},
                                           {".js", "text/javascript; charset=utf-8"},
                                           {".svg", "image/svg+xml"},
                                           {".wav", "audio/wav"},
                                           {".json", "application/json"}};
    const char *ending = strrchr(name, '.');
    for (size_t index = 0; ending && index < sizeof types / sizeof *types; index++)
        if (!strcmp(ending, types[index][0])) return types[index][1];
    return "application/octet-stream";
}

/* One range from a first byte on, which is what players and resumed downloads ask for. Any other gets the whole. */
static bool read_range(connection *self, int64_t bytes) {
    char value[64], *end;
    self->download_at = 0;
    self->download_end = bytes;
    if (strncmp(connection_header(self, WSI_TOKEN_HTTP_RANGE, value, sizeof value), "bytes=", 6) != 0) return false;
    int64_t first = strtoll(value + 6, &end, 10), last = *end == '-' && end[1] ? strtoll(end + 1, &end, 10)
                                                         : *end++ == '-'       ? bytes
                                                                               : -1;
    if (first < 0 || first >= bytes || last < first || *end) return false;
    self->download_at = first;
    self->download_end = least(last, bytes - 1) + 1;
    return true;
}

static void serve_take(connection *self, const char *path, bool with_body) {
    char folder[PATH_MAX], more[200] = "Accept-Ranges: bytes\r\nContent-Disposition: attachment\r\n";
    const char *file, *objection = connection_objection(self);
    self->closing = true;
    request far = {.house = desk_house(self->site->desk)};
    const char *named = path + strlen(TICKET_PATH);
    snprintf(far.room_name, sizeof far.room_name, "%.*s", (int)strcspn(named, "/"), named);
    if (!house_room(far.house, far.room_name) && !request_lacks_room(&far, far.room_name) && far.site) {
        send_on(self, &far);
        return;
    }
    if (objection || !ticket_redeem(desk_house(self->site->desk), path, folder, &file) ||
        !(self->download = download_open(folder, file))) {
        refuse_request(self, objection ? REFUSED_FORBIDDEN : REFUSED_NOT_FOUND,
                       objection ? objection : "this link is out of date. Open the take again.");
        return;
    }
    int64_t bytes = download_bytes(self->download);
    bool partial = read_range(self, bytes);
    if (partial)
        snprintf(more + strlen(more), sizeof more - strlen(more),
                 "Content-Range: bytes %" PRId64 "-%" PRId64 "/%" PRId64 "\r\n", self->download_at,
                 self->download_end - 1, bytes);
    send_head(self, partial ? HTTP_STATUS_PARTIAL_CONTENT : HTTP_STATUS_OK, type_of(file),
              self->download_end - self->download_at, more);
    if (!with_body) self->download_at = self->download_end;
}

static void serve_health(connection *self, bool with_body) {
    char text[200];
    const char *ailment = self->site->probes.ailment(self->site->probes.context);
    int length = snprintf(text, sizeof text, "{\"status\": \"%s\"}\n", ailment ? ailment : "ok");
    respond(self, ailment ? REFUSED_UNAVAILABLE : HTTP_STATUS_OK, "application/json", text, length, with_body);
}

static void serve_metrics(connection *self, bool with_body) {
    char *text = NULL;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    if (out) self->site->probes.write_metrics(self->site->probes.context, out);
    if (out && fclose(out) == 0)
        respond(self, HTTP_STATUS_OK, "text/plain; version=0.0.4", text, length, with_body);
    else
        connection_drop(self);
    free(text);
}

static void serve_page(connection *self, const char *path, bool with_body) {
    const char *name = !strcmp(path, "/conduct")                      ? "conduct.html"
                       : !strcmp(path, "/tests")                      ? "tests.html"
                       : !strcmp(path, "/join") || !strcmp(path, "/") ? "join.html"
                                                                      : path + (*path == '/');
    const page *found = pages;
    while (found->name && strcmp(found->name, name) != 0) found++;
    if (found->name)
        respond(self, HTTP_STATUS_OK, type_of(name), found->bytes, found->length, with_body);
    else
        respond(self, HTTP_STATUS_NOT_FOUND, "text/plain", "No such page.\n", 14, with_body);
}

static const struct {
    size_t bytes;
    const char *refusal;
} body_limits[] = {
    [BODY_ARGUMENTS] = {COMMAND_BYTES, "a command has at most 1 MiB."},
    [BODY_ROSTER] = {ROSTER_FILE_BYTES, "a roster file has at most 8 MiB. Keep only the names and parts."},
    [BODY_SOUND] = {COMMAND_BYTES, "a command has at most 1 MiB."},
    [BODY_TRACK] = {UPLOAD_BYTES_MOST, "a track has at most 500 MiB. Save it as FLAC or MP3."},
    [BODY_HEAD] = {MEASURED_FILE_BYTES, MEASURED_FILE_TOO_LARGE},
    [BODY_HALL] = {MEASURED_FILE_BYTES, MEASURED_FILE_TOO_LARGE},
    [BODY_HEADPHONES] = {HEADPHONE_FILE_BYTES, "a headphone filter has at most 2,048 taps, and its file 1 MiB."},
};

static void submit(connection *self) {
    const command *which = self->command;
    self->command = NULL;
    problem why;
    json_t *arguments = which->body == BODY_ARGUMENTS ? connection_take_json(self, &why) : json_object();
    if (!arguments) {
        refuse_request(self, REFUSED_INVALID, why.text);
        return;
    }
    json_object_update(arguments, self->query);
    enclosure with = {which->body == BODY_ROSTER && !self->input ? calloc(1, 1) : self->input, self->input_bytes,
                      (errand *)self->upload, NULL};
    self->input = NULL;
    self->upload = NULL;
    self->patron.answer = answer_request;
    lws_set_timeout(self->wsi, PENDING_TIMEOUT_USER_OK, with.upload ? CONVERTING_S : ANSWER_S);
    desk_submit(self->site->desk, &self->patron, which, arguments, NULL, with, false);
    json_decref(arguments);
}

static bool take_body(connection *self, const void *data, size_t bytes) {
    problem why;
    if (!self->upload) return connection_gather(self, data, bytes, body_limits[self->command->body].bytes);
    if (spool_append(self->upload, data, bytes, &why)) return true;
    errand_release((errand *)self->upload);
    self->upload = NULL;
    self->command = NULL;
    refuse_request(self, REFUSED_UNAVAILABLE, why.text);
    return true;
}

static void read_query(connection *self, const char *name) {
    char key_text[16], value[2048];
    snprintf(key_text, sizeof key_text, "%s=", name);
    const char *given = lws_get_urlarg_by_name(self->wsi, key_text, value, sizeof value);
    if (!self->query) self->query = json_object();
    if (given && json_object_set_new(self->query, name, json_string(given)) != 0)
        json_object_set_new(self->query, name, json_false());
}

/* Nothing is written to disk for someone who may not upload. */
static refusal begin_upload(connection *self, problem *why) {
    const house *home = desk_house(self->site->desk);
    identity who;
    identify(home, &self->patron.pass, &who);
    if (!command_allows(self->command, who.rank, why)) return REFUSED_FORBIDDEN;
    read_query(self, "name");
    command_body body = self->command->body;
    if (body == BODY_HEADPHONES) read_query(self, "singer");
    self->upload = body == BODY_TRACK ? upload_begin(house_grounds(home)->tracks_folder, why)
                                      : delivery_begin(house_grounds(home)->measured_folder,
                                                       body == BODY_HEAD   ? MEASURED_HEAD
                                                       : body == BODY_HALL ? MEASURED_HALL
                                                                           : MEASURED_HEADPHONES,
                                                       why);
    return self->upload ? 0 : REFUSED_UNAVAILABLE;
}

/* Everything that can be refused before the body is read. */
static refusal examine(connection *self, const char *path, unsigned long long body_bytes, const char **message) {
    char value[1024];
    if ((*message = connection_objection(self))) return REFUSED_FORBIDDEN;
    const char *shown = connection_header(self, WSI_TOKEN_HTTP_AUTHORIZATION, value, sizeof value);
    refusal kind = gate_admit(&self->site->gate, self->site->desk, &self->peer,
                              strncasecmp(shown, "Bearer ", 7) ? NULL : shown + 7, &self->patron.pass, message);
    if (kind) return kind;
    *message = "there is no such command. POST to " API_PATH "hello for those that you may use.";
    if (strncmp(path, API_PATH, strlen(API_PATH)) != 0 || !(self->command = command_named(path + strlen(API_PATH))))
        return REFUSED_NOT_FOUND;
    *message = "send a command by POST, with a Content-Length.";
    if (!lws_hdr_total_length(self->wsi, WSI_TOKEN_POST_URI) ||
        lws_hdr_total_length(self->wsi, WSI_TOKEN_HTTP_TRANSFER_ENCODING))
        return REFUSED_INVALID;
    *message = body_limits[self->command->body].refusal;
    if (body_bytes > body_limits[self->command->body].bytes) return REFUSED_TOO_LARGE;
    read_query(self, "room");
    return 0;
}

/* Before a large body has come to the wrong daemon. */
static bool sends_upload_on(connection *self) {
    request asked = {.house = desk_house(self->site->desk), .arguments = self->query};
    identify(asked.house, &self->patron.pass, &asked.who);
    if (command_choose_room(self->command, &asked) || !asked.site) return false;
    self->command = NULL;
    send_on(self, &asked);
    return true;
}

static void begin_request(connection *self, const char *path) {
    char value[32];
    bool peek = lws_hdr_total_length(self->wsi, WSI_TOKEN_HEAD_URI),
         get = lws_hdr_total_length(self->wsi, WSI_TOKEN_GET_URI);
    unsigned long long body_bytes =
        strtoull(connection_header(self, WSI_TOKEN_HTTP_CONTENT_LENGTH, value, sizeof value), NULL, 10);
    if (fleet_of(self)) note_target(self, path);
    if (fleet_of(self) && lws_hdr_total_length(self->wsi, WSI_TOKEN_OPTIONS_URI) && !body_bytes) {
        respond(self, HTTP_STATUS_OK, "text/plain", "", 0, false);
        return;
    }
    if ((peek || get) && !body_bytes && strncmp(path, "/api/", 5) != 0) {
        if (!strcmp(path, "/health") || !strcmp(path, "/metrics"))
            (path[1] == 'h' ? serve_health : serve_metrics)(self, get);
        else
            (strncmp(path, TICKET_PATH, strlen(TICKET_PATH)) == 0 ? serve_take : serve_page)(self, path, get);
        return;
    }
    self->closing = true;
    const char *message;
    problem why;
    refusal kind = examine(self, path, body_bytes, &message);
    if (!kind && self->command->body >= BODY_TRACK && sends_upload_on(self)) return;
    if (!kind && self->command->body >= BODY_TRACK && (kind = begin_upload(self, &why))) message = why.text;
    if (kind) {
        self->command = NULL;
        refuse_request(self, kind, message);
    } else if (body_bytes == 0) {
        submit(self);
    }
}

static int write_download(connection *self) {
    unsigned char piece[LWS_PRE + DOWNLOAD_BYTES];
    size_t bytes = download_read(self->download, self->download_at, piece + LWS_PRE,
                                 least(DOWNLOAD_BYTES, self->download_end - self->download_at));
    if (bytes == 0 || lws_write(self->wsi, piece + LWS_PRE, bytes, LWS_WRITE_HTTP) < 0) return -1;
    self->download_at += (int64_t)bytes;
    lws_set_timeout(self->wsi, PENDING_TIMEOUT_USER_OK, ANSWER_S);
    return lws_callback_on_writable(self->wsi) < 0;
}

static int write_some(connection *self) {
    outgoing *next = self->first;
    if (!next) return !self->download ? 0 : self->download_at < self->download_end ? write_download(self) : -1;
    size_t bytes = (size_t)least(WRITE_BYTES, (int64_t)(next->bytes - next->sent));
    if (lws_write(self->wsi, next->room + LWS_PRE + next->sent, bytes, LWS_WRITE_HTTP) < 0) return -1;
    if ((next->sent += bytes) == next->bytes) connection_dequeue(self);
    if (self->first || self->download) return lws_callback_on_writable(self->wsi) < 0;
    if (!self->closing) return lws_http_transaction_completed(self->wsi);
    /* Closing on a body that is still coming would reset the connection, and the refusal might be lost. */
    lws_set_timeout(self->wsi, PENDING_TIMEOUT_USER_OK, LINGER_S);
    return 0;
}

int http_callback(connection *self, enum lws_callback_reasons why, void *in, size_t length) {
    switch (why) {
    case LWS_CALLBACK_HTTP:
        if (!self->closing) begin_request(self, in);
        return 0;
    case LWS_CALLBACK_HTTP_BODY: return self->command && !take_body(self, in, length);
    case LWS_CALLBACK_HTTP_BODY_COMPLETION:
        if (self->command) submit(self);
        return 0;
    case LWS_CALLBACK_HTTP_WRITEABLE: return write_some(self);
    default: return 0;
    }
}
