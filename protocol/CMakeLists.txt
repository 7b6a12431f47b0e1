risers_library(risers_protocol
    addresses.c codec.c concealer.c fields.c follower.c handshake.c invite.c jitter.c lateness.c link.c name.c noise.c
    packet.c rank.c sender.c session.c)
risers_use(risers_protocol opus libsodium libutf8proc)
target_link_libraries(risers_protocol PUBLIC m)

risers_library(risers_terminal terminal/options.c terminal/terminal.c)
risers_use(risers_terminal libqrencode)
target_link_libraries(risers_terminal PUBLIC risers_protocol)
