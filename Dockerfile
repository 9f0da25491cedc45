# Any image of Debian 12 or 13 will do as the base.
ARG BASE_IMAGE=debian:12-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /src
COPY packages.txt ./
COPY tools/debian_packages.sh tools/
RUN tools/debian_packages.sh build package
COPY . ./
# Neither changes the programs. With them, `./dev image` can lend its ccache.
ARG LANG
ARG SHOAL_WERROR
RUN ./dev build && strip build/bin/shoald build/bin/shoal
# The packages of the shared libraries, whose names differ between releases.
RUN mkdir debian && touch debian/control \
 && dpkg-shlibdeps -Tsubstvars build/bin/shoald build/bin/shoal \
 && sed -n 's/^shlibs:Depends=//p; s/^runtime  *//p' substvars packages.txt >depends.txt

FROM ${BASE_IMAGE}
COPY --from=build /src/depends.txt /usr/share/shoal/
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive xargs -d '\n' -a /usr/share/shoal/depends.txt \
    apt-get satisfy -y --no-install-recommends \
 && apt-get clean \
 && rm -rf /var/lib/apt/lists/* \
 && groupadd --gid 7465 shoal \
 && useradd --uid 7465 --gid 7465 --no-create-home --shell /usr/sbin/nologin shoal \
 && install -d -o shoal -g shoal /data
COPY --from=build /src/build/bin/shoald /src/build/bin/shoal /usr/local/bin/

# A number, so that an orchestrator can tell that it is not root.
USER 7465:7465
# Inside a container, loopback would be out of everyone's reach. So the server
# starts only with --tokens or --allow-anonymous.
ENV SHOAL_DATA=/data \
    SHOAL_LISTEN=0.0.0.0:7465 \
    SHOAL_HTTP=0.0.0.0:7466
VOLUME /data
EXPOSE 7465 7466
# It needs no token. With TLS, it reads SHOAL_CA_CERT and its like.
HEALTHCHECK --interval=10s --timeout=5s --start-period=2m \
  CMD shoal --server "localhost:${SHOAL_LISTEN##*:}" health
# A stop may take 14 seconds, so run it with --stop-timeout 15.
STOPSIGNAL SIGTERM
ENTRYPOINT ["shoald"]
