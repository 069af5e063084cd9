-- For wrk with one thread: asks for the addresses of a file in turn, and ends with one line of JSON.
local requests, position, only_thread = {}, 0, nil
not_2xx = 0

function setup(thread)
  only_thread = thread
end

function init(arguments)
  for address in io.lines(arguments[1]) do
    table.insert(requests, wrk.format("GET", address))
  end
end

function request()
  position = position % #requests + 1
  return requests[position]
end

function response(status)
  if status < 200 or status > 299 then
    not_2xx = not_2xx + 1
  end
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format(
    '{"requests": %d, "seconds": %f, "socket": %d, "timeouts": %d, "not_2xx": %d, "p99": %f}',
    summary.requests, summary.duration / 1e6, errors.connect + errors.read + errors.write, errors.timeout,
    only_thread:get("not_2xx"), latency:percentile(99) / 1e3))
end
