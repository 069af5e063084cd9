# One machine, reachable from that machine only: Elasticsearch has no password here. See docs/admin/server.md.
name: opac-search

services:
  elasticsearch:
    image: elasticsearch:9.4.3
    environment:
      discovery.type: single-node
      xpack.security.enabled: "false"
      ES_JAVA_OPTS: -Xms1g -Xmx1g
    ports:
      - "127.0.0.1:9200:9200"
    volumes:
      - elasticsearch:/usr/share/elasticsearch/data
    healthcheck:
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:9200/_cluster/health?wait_for_status=yellow&timeout=5s"]
      interval: 10s
      timeout: 10s
      retries: 6
      start_period: 2m
    restart: unless-stopped

  redis:
    image: redis:7-alpine
    command: [redis-server, --appendonly, "yes"]
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 10s
      timeout: 5s
      retries: 6
    restart: unless-stopped

  web:
    build: .
    command:
      - sh
      - -c
      - >-
        opac-search init --elasticsearch http://elasticsearch:9200 --index opac &&
        exec opac-search serve --host 0.0.0.0 --port 8000
    environment:
      OPAC_HOME: /var/lib/opac-search
    ports:
      - "127.0.0.1:8000:8000"
    volumes:
      - home:/var/lib/opac-search
      - backups:/backups
      - ./import:/import:ro
    depends_on:
      elasticsearch:
        condition: service_healthy
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/health')"]
      interval: 10s
      timeout: 10s
      retries: 6
      start_period: 1m
    restart: unless-stopped

  worker:
    build: .
    command: [opac-search, worker]
    environment:
      OPAC_HOME: /var/lib/opac-search
      OPAC_BROKER_URL: redis://redis:6379/0
    volumes:
      - home:/var/lib/opac-search
      - backups:/backups
      - ./import:/import:ro
    depends_on:
      redis:
        condition: service_healthy
      web:
        condition: service_healthy
    restart: unless-stopped

volumes:
  backups:
  elasticsearch:
  home:
  redis:
