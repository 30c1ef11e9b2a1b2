# The base needs Python 3.11 or later with its venv module, and the C++ library libstdc++.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS base
# The kernels are compiled once, for any processor of the image's architecture.
ENV NUMBA_CACHE_DIR=/opt/bugcast/kernels NUMBA_CPU_NAME=generic

FROM base AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY connectors connectors
COPY service service
# The libraries' own tests, and pip, would add a quarter to the size.
RUN python3 -m venv /opt/bugcast \
    && /opt/bugcast/bin/pip install --no-cache-dir --constraint constraints.txt ".[postgresql]" \
    && /opt/bugcast/bin/pip uninstall --yes pip setuptools \
    && find /opt/bugcast -type d -name tests -prune -exec rm -r {} + \
    && /opt/bugcast/bin/python -m bugcast.models.precompile

FROM base
COPY --from=build /opt/bugcast /opt/bugcast
RUN install -d -o 10763 -g 10763 /data
# Every file goes to /data, so the root can be read-only. Workers also need the runtime's usual /dev/shm.
ENV PATH=/opt/bugcast/bin:$PATH HOME=/data TMPDIR=/data
USER 10763:10763
WORKDIR /data
VOLUME /data
EXPOSE 10763
HEALTHCHECK CMD ["python3", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 10763, timeout=5); c.request('GET', '/-/healthy'); assert c.getresponse().status == 200"]
ENTRYPOINT ["bugcast"]
CMD ["demo", "--listen", "0.0.0.0:10763"]
