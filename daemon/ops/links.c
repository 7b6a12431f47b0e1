#include "daemon/ops/links.h"

#include <sodium.h>

void links_print(const invite *address, const pass passes[ROLES], bool as_json) {
    char links[ROLES][LINK_BYTES] = {""};
    for (role as = ROLE_SINGER; as <= ROLE_OPERATOR; as++) {
        invite parts = *address;
        parts.pass = passes[as];
        if (!sodium_is_zero(parts.pass.id, INVITE_ID_BYTES))
            invite_format(&parts, role_conducts(as) ? "conduct" : "join", links[as]);
    }
    json_t *line = json_pack("{si ss ss ss ss}", "port", address->udp_port, "room", MAIN_ROOM, "invite",
                             links[ROLE_SINGER], "conductor", links[ROLE_CONDUCTOR], "operator", links[ROLE_OPERATOR]);
    if (as_json)
        json_dumpf(line, stdout, 0);
    else
        printf("Invite for the singers:\n  %s\nThe conductor's console:\n  %s\nThe operator's, for every room:\n  %s",
               links[ROLE_SINGER], links[ROLE_CONDUCTOR], links[ROLE_OPERATOR]);
    json_decref(line);
    putchar('\n');
    fflush(stdout);
}
