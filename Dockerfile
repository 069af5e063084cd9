FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY index_mappings index_mappings
COPY synonyms synonyms
COPY opac_search opac_search
RUN python -m venv /opt/opac-search && /opt/opac-search/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
# The Ding dictionary (GPL), for `opac-search dictionary add ding /usr/share/trans/de-en`.
RUN apt-get update && apt-get install -y --no-install-recommends trans-de-en && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/opac-search /opt/opac-search
# A new volume takes its owner from the folder that it is mounted on.
RUN useradd --create-home --uid 1000 opac && install -d -o opac -g opac /var/lib/opac-search /backups
ENV PATH=/opt/opac-search/bin:$PATH
ENV OPAC_HOME=/var/lib/opac-search
USER opac
WORKDIR /home/opac
EXPOSE 8000
CMD ["opac-search", "serve", "--host", "0.0.0.0", "--port", "8000"]
