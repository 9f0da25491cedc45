# Bundles src/ into the page and the report, and writes them as C++ constants.
# Run in this folder, with ESBUILD, MODULES (where d3 is) and OUT (a folder).
cmake_minimum_required(VERSION 3.25)

# The licences of the libraries that esbuild's `metafile` lists, as comments.
function(notices metafile result_var)
  file(READ ${metafile} inputs)
  string(REGEX MATCHALL "/[a-z0-9-]+/src/index\\.js\": {" entries "${inputs}")
  list(TRANSFORM entries REPLACE "^/([^/]+)/.*" "\\1")
  list(REMOVE_DUPLICATES entries)
  set(text "")
  foreach(library IN LISTS entries)
    # Debian ships internmap in the package of d3-array.
    string(REPLACE internmap d3-array package ${library})
    set(licence ${MODULES}/${library}/LICENSE)
    if(NOT EXISTS ${licence})
      set(licence /usr/share/doc/node-${package}/copyright)
    endif()
    file(READ ${licence} terms)
    string(APPEND text "\n\nThis file includes ${library}:\n\n${terms}")
  endforeach()
  string(REPLACE "\n" "\n// " text "${text}")
  set(${result_var} "${text}\n" PARENT_SCOPE)
endfunction()

function(bundle entry name result_var)
  set(ENV{NODE_PATH} ${MODULES})
  execute_process(
    COMMAND ${ESBUILD} ${entry} --bundle --minify --target=es2022
      --log-level=warning --outfile=${OUT}/${name} --metafile=${OUT}/${name}.json
    COMMAND_ERROR_IS_FATAL ANY)
  file(READ ${OUT}/${name} text)
  if(name MATCHES "\\.js$")
    notices(${OUT}/${name}.json licences)
    string(APPEND text "${licences}")
  endif()
  set(${result_var} "${text}" PARENT_SCOPE)
endfunction()

# How a Content-Security-Policy names an inline script or style: by its SHA-256
# in Base64.
function(policy_hash text result_var)
  set(digits ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/)
  string(SHA256 hex "${text}")
  string(REGEX MATCHALL "..." twelve_bit_groups "${hex}00")
  set(encoded "")
  foreach(group IN LISTS twelve_bit_groups)
    foreach(shift 6 0)
      math(EXPR index "(0x${group} >> ${shift}) & 63")
      string(SUBSTRING ${digits} ${index} 1 digit)
      string(APPEND encoded ${digit})
    endforeach()
  endforeach()
  string(SUBSTRING ${encoded} 0 43 encoded)
  set(${result_var} "'sha256-${encoded}='" PARENT_SCOPE)
endfunction()

function(embed name text)
  string(LENGTH "${text}" size)
  string(HEX "${text}" hex)
  string(REGEX REPLACE "(..)" "\\\\x\\1" escaped "${hex}")
  set(constants
    "${constants}constexpr absl::string_view k${name}Bytes(\"${escaped}\", ${size});\n"
    PARENT_SCOPE)
endfunction()

bundle(src/page.ts app.js page_script)
bundle(src/report.ts report.js report_script)
bundle(src/styles/all.css app.css style)
file(READ src/index.html index)
file(READ src/icon.svg icon)

policy_hash("${report_script}" script_hash)
policy_hash("${style}" style_hash)
file(READ src/report.html.in report)
string(REGEX MATCH "^(.*)@data@(.*)$" report "${report}")
set(report_start "${CMAKE_MATCH_1}")
set(report_end "${CMAKE_MATCH_2}")
string(CONFIGURE "${report_start}" report_start @ONLY)
string(CONFIGURE "${report_end}" report_end @ONLY)

embed(Index "${index}")
embed(Script "${page_script}")
embed(Style "${style}")
embed(Icon "${icon}")
embed(ReportStart "${report_start}")
embed(ReportEnd "${report_end}")
file(WRITE ${OUT}/web_bytes.inc "${constants}")
