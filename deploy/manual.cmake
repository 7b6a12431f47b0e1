# cmake -DPROGRAM=path -DPURPOSE=text -DVERSION=n -P manual.cmake writes NAME.1.gz from the program's own --help.
get_filename_component(name ${PROGRAM} NAME)
execute_process(COMMAND ${PROGRAM} --help OUTPUT_VARIABLE help COMMAND_ERROR_IS_FATAL ANY)
string(REPLACE "\\" "\\e" help "${help}")
string(REPLACE "-" "\\-" help "${help}")
string(FIND "${help}" "\n\n" first_gap)
string(FIND "${help}" "\n\n  \\-\\-" last_gap REVERSE)
math(EXPR middle "${last_gap} - ${first_gap}")
string(SUBSTRING "${help}" 0 ${first_gap} synopsis)
string(SUBSTRING "${help}" ${first_gap} ${middle} description)
string(SUBSTRING "${help}" ${last_gap} -1 options)
string(REPLACE "Usage: " "" synopsis "${synopsis}")
string(REPLACE "\n       " "\n" synopsis "${synopsis}")
string(STRIP "${description}" description)
string(REGEX REPLACE "\n  (\\\\-\\\\-[^ ]+ ([^ \n]+)?)[ \n]+" "\n.TP\n.B \\1\n\\\\&" options "${options}")
string(STRIP "${options}" options)
file(WRITE ${name}.1 ".TH ${name} 1 \"\" \"Risers ${VERSION}\"
.SH NAME
${name} \\- ${PURPOSE}
.SH SYNOPSIS
.nf
${synopsis}
.SH DESCRIPTION
.nf
${description}
.fi
.SH OPTIONS
${options}
.SH EXIT STATUS
0 on success, 2 for a wrong call, and 1 with a line that says what went wrong and what to do.
.SH SEE ALSO
The manual, in share/doc/risers*/docs under the prefix.
")
execute_process(COMMAND gzip -9nf ${name}.1 COMMAND_ERROR_IS_FATAL ANY)
