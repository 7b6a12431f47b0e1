#include "daemon/api/http_files.h"

#include "daemon/api/http_reply.h"
#include "daemon/api/pages.h"
#include "daemon/api/ticket.h"

#include <inttypes.h>
#include <stdlib.h>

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
        http_send_on(self, &far);
        return;
    }
    if (objection || !ticket_redeem(desk_house(self->site->desk), path, folder, &file) ||
        !(self->download = download_open(folder, file))) {
        http_refuse(self, objection ? REFUSED_FORBIDDEN : REFUSED_NOT_FOUND,
                    objection ? objection : "this link is out of date. Open the take again.");
        return;
    }
    int64_t bytes = download_bytes(self->download);
    bool partial = read_range(self, bytes);
    if (partial)
        snprintf(more + strlen(more), sizeof more - strlen(more),
                 "Content-Range: bytes %" PRId64 "-%" PRId64 "/%" PRId64 "\r\n", self->download_at,
                 self->download_end - 1, bytes);
    http_send_head(self, partial ? HTTP_STATUS_PARTIAL_CONTENT : HTTP_STATUS_OK, type_of(file),
                   self->download_end - self->download_at, more);
    if (!with_body) self->download_at = self->download_end;
}

static void serve_health(connection *self, bool with_body) {
    char text[200];
    const char *ailment = self->site->probes.ailment(self->site->probes.context);
    int length = snprintf(text, sizeof text, "{\"status\": \"%s\"}\n", ailment ? ailment : "ok");
    http_respond(self, ailment ? REFUSED_UNAVAILABLE : HTTP_STATUS_OK, "application/json", text, length, with_body);
}

static void serve_metrics(connection *self, bool with_body) {
    char *text = NULL;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    if (out) self->site->probes.write_metrics(self->site->probes.context, out);
    if (out && fclose(out) == 0)
        http_respond(self, HTTP_STATUS_OK, "text/plain; version=0.0.4", text, length, with_body);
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
        http_respond(self, HTTP_STATUS_OK, type_of(name), found->bytes, found->length, with_body);
    else
        http_respond(self, HTTP_STATUS_NOT_FOUND, "text/plain", "No such page.\n", 14, with_body);
}

void http_serve_file(connection *self, const char *path, bool with_body) {
    if (!strcmp(path, "/health"))
        serve_health(self, with_body);
    else if (!strcmp(path, "/metrics"))
        serve_metrics(self, with_body);
    else if (!strncmp(path, TICKET_PATH, strlen(TICKET_PATH)))
        serve_take(self, path, with_body);
    else
        serve_page(self, path, with_body);
}
