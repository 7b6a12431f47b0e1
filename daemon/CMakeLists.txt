risers_library(risers_room
    room/access.c room/acoustics.c room/ears.c room/formation.c room/library.c room/member.c room/mix.c room/note.c
    room/part.c room/room.c room/scene_file.c room/sectionals.c room/text.c room/values.c)
risers_use(risers_room jansson)
target_link_libraries(risers_room PUBLIC risers_text risers_protocol)

risers_library(risers_measured measured/conversion.c measured/loading.c measured/outfit.c)
target_link_libraries(risers_measured PUBLIC risers_dsp risers_protocol)
add_dependencies(risers_measured risers-convert)

# The daemon's core, which has no socket, clock or thread of its own: the simulator runs it as it is.
risers_library(risers_house
    audio/attendee.c audio/channel.c audio/crew.c audio/guard.c audio/headroom.c audio/pipe.c audio/reel.c audio/spool.c audio/stage.c
    guide/cue_sheet.c guide/deck.c guide/player.c guide/upload.c
    house/casting.c house/directory.c house/door.c house/guide.c house/house.c house/presence.c house/rehearsal.c
    house/stored.c house/wardrobe.c
    measured/audition.c measured/delivery.c
    record/file_name.c record/shelf.c record/stems.c record/take.c)
target_link_libraries(risers_house PUBLIC risers_room risers_files risers_measured)

risers_library(risers_store store/schema.c store/sqlite_store.c store/store_queue.c)
risers_use(risers_store sqlite3 libuv)
target_link_libraries(risers_store PUBLIC risers_room risers_files)

risers_library(risers_roster roster/columns.c roster/roster.c roster/table.c roster/xlsx.c)
risers_use(risers_roster libzip expat)
target_link_libraries(risers_roster PUBLIC risers_room)

file(GLOB pages CONFIGURE_DEPENDS web/*.html web/*.css web/*.js web/*.svg)
add_custom_command(OUTPUT pages.c DEPENDS ${pages} api/embed.cmake VERBATIM
                   COMMAND ${CMAKE_COMMAND} -DOUTPUT=pages.c "-DFILES=${pages}" -P ${CMAKE_CURRENT_SOURCE_DIR}/api/embed.cmake)
risers_library(risers_api
    api/access_commands.c api/commands.c api/connection.c api/desk.c api/download.c api/fleet_commands.c
    api/gate.c api/group_commands.c
    api/guide_commands.c api/health.c api/http.c api/http_files.c api/http_reply.c api/intonation.c
    api/library_commands.c api/looking_commands.c api/measured_commands.c api/percent.c
    api/mix_commands.c api/request.c api/roster_commands.c api/singer_commands.c api/socket.c api/socket_sound.c
    api/sound_commands.c api/stage_commands.c api/ticket.c api/view.c api/web.c ${CMAKE_CURRENT_BINARY_DIR}/pages.c)
risers_use(risers_api libwebsockets libqrencode)
target_link_libraries(risers_api PUBLIC risers_house risers_store risers_roster risers_scores)

risers_library(risers_fleet fleet/etcd.c fleet/etcd_keys.c fleet/etcd_store.c fleet/fleet.c fleet/liaison.c)
risers_use(risers_fleet libcurl)
target_link_libraries(risers_fleet PUBLIC risers_house risers_store risers_terminal)

risers_library(risers_ops ops/backup.c ops/config.c ops/links.c)
target_link_libraries(risers_ops PUBLIC risers_house risers_store risers_terminal)

add_executable(risersd main.c errand_threads.c service.c settings.c audio/audio_thread.c audio/udp.c ops/admin.c
    ops/metrics.c ops/spare_file.c)
risers_use(risersd libsystemd)
target_link_libraries(risersd PUBLIC risers_api risers_fleet risers_ops)

add_executable(risers-render render/main.c render/render.c render/stimuli.c)
target_link_libraries(risers-render PRIVATE risers_room risers_files risers_measured risers_terminal)

add_executable(risers-convert convert/main.c convert/audio_source.c convert/sofa_mysofa.c convert/sofa_netcdf.c
    convert/sofa_source.c convert/source.c)
target_include_directories(risers-convert PRIVATE ${CMAKE_BINARY_DIR}/layers/daemon)
risers_use(risers-convert libmysofa netcdf sndfile soxr)
target_link_libraries(risers-convert PUBLIC risers_dsp risers_terminal)
