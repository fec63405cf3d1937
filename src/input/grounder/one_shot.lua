-- Runs after the user's scripts. Their `main` may ground what it likes and solve once, but learns no result.
if type(main) == "function" then
    local users_main, is_ground, is_solved = main, false, false
    local function tell(text) io.stderr:write("*** count-as: ", text, "\n") end
    local function refuse(deed) tell("refuses " .. deed) os.exit(1) end
    local passed = { add = true, load = true, get_const = true, assign_external = true, release_external = true }

    function main(control)
        local own = {}
        function own.ground(_, parts, ...)
            for _, part in ipairs(parts) do tell("grounds " .. part[1] .. "/" .. #part[2]) end
            is_ground = true
            control:ground(parts, ...)
        end
        function own.solve(_, options)
            for key in pairs(options or {}) do
                if key ~= "assumptions" then refuse("looks at the answer sets") end
            end
            is_solved = true
            control:solve(options or {})
            return setmetatable({}, { __index = function() refuse("looks at the result of `solve`") end })
        end
        users_main(setmetatable({}, {
            __index = function(_, name)
                if is_solved then refuse("goes on after `solve`") end
                if passed[name] then return function(_, ...) return control[name](control, ...) end end
                return own[name] or refuse("uses `" .. name .. "`")
            end,
            __newindex = function(_, name) refuse("sets `" .. name .. "`") end,
        }))
        if not is_ground then refuse("grounds nothing") end
        if not is_solved then own.solve() end
    end
end
