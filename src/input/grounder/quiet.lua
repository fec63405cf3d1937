-- Runs before the user's scripts. Standard output carries the ground program, so what they print goes elsewhere.
io.output(io.stderr)
io.stdout = io.stderr
function print(...)
    local texts = table.pack(...)
    for i = 1, texts.n do texts[i] = tostring(texts[i]) end
    io.stderr:write(table.concat(texts, "\t"), "\n")
end
