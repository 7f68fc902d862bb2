-- For wrk, with one thread. Arguments: a file with one request a line, and the text that a right answer holds, which
-- for a redirect is in its Location.
-- A line is method, path, Authorization, content type and body, with tabs between.
-- With a third argument the requests are a chain: each is sent once, and the refresh token in an answer is put in
-- place of %s in that argument to make another. What is left of the chain goes back into the file.

local threads, requests, position, last = {}, {}, 0, 0
local expected, fields

local function format(body)
  local headers = { ["Content-Type"] = fields[4], Authorization = fields[3] ~= "" and fields[3] or nil }
  return wrk.format(fields[1], fields[2], headers, body ~= "" and body or nil)
end

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  file, expected, chain, right, wrong, bodies = args[1], args[2], args[3], 0, 0, {}
  for line in io.lines(file) do
    fields, last = { line:match("^(.-)\t(.-)\t(.-)\t(.-)\t(.*)$") }, last + 1
    if chain then
      bodies[last] = fields[5]
    else
      requests[last] = format(fields[5])
    end
  end
  start = table.concat(fields, "\t", 1, 4)
end

function request()
  if not chain then
    position = position % last + 1
    return requests[position]
  elseif position == last then
    return wrk.format("GET", "/no-token-left")
  end
  position = position + 1
  local body = bodies[position]
  bodies[position] = nil
  return format(body)
end

function response(status, headers, body)
  if status == 303 then
    status, body = 200, headers.location
  end
  if status ~= 200 or not body:find(expected, 1, true) then
    wrong = wrong + 1
    return
  end
  right = right + 1
  if chain then
    local _, before = body:find('"refresh_token":"', 1, true)
    last = last + 1
    bodies[last] = chain:format(body:sub(before + 1, body:find('"', before + 1, true) - 1))
  end
end

function done(summary, latency)
  local errors, thread = summary.errors, threads[1]
  if thread:get("chain") then
    local left, first_fields = io.open(thread:get("file"), "w"), thread:get("start")
    for _, body in pairs(thread:get("bodies")) do
      left:write(first_fields, "\t", body, "\n")
    end
    left:close()
  end
  local failed = thread:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout
  local rate = thread:get("right") / summary.duration * 1e6
  print(("%f %d %f %f"):format(rate, failed, latency:percentile(50) / 1e3, latency:percentile(99) / 1e3))
end
