/* bindings/lua/draws.c: the engine's distributions. Arguments are checked here, so that an error
 * names its line. */
#include "draws.h"

#include <limits.h>
#include <math.h>

static cw_ctx *stream(lua_State *L)
{
    return site_of(L)->cw;
}

static double real_in(lua_State *L, int index, double least, double most, const char *rule)
{
    double value = luaL_checknumber(L, index);
    luaL_argcheck(L, value >= least && value <= most && isfinite(value), index, rule);
    return value;
}

static double any(lua_State *L, int index)
{
    return real_in(L, index, -INFINITY, INFINITY, "must be finite");
}

static double not_negative(lua_State *L, int index)
{
    return real_in(L, index, 0, INFINITY, "must be finite and not negative");
}

static double positive(lua_State *L, int index)
{
    return real_in(L, index, nextafter(0, 1), INFINITY, "must be finite and above 0");
}

static double chance(lua_State *L, int index)
{
    return real_in(L, index, 0, 1, "must be from 0 to 1");
}

static int real(lua_State *L, double value)
{
    lua_pushnumber(L, value);
    return 1;
}

static int whole(lua_State *L, uint64_t value)
{
    lua_pushinteger(L, (lua_Integer)value);
    return 1;
}

static int uniform(lua_State *L)
{
    if (!lua_gettop(L))
        return real(L, cw_uniform(stream(L)));
    double low = any(L, 1);
    return real(L, cw_between(stream(L), low, real_in(L, 2, low, INFINITY, "interval is empty")));
}

static int below(lua_State *L)
{
    lua_Integer count = luaL_checkinteger(L, 1);
    luaL_argcheck(L, count > 0, 1, "must be above 0");
    return whole(L, cw_below(stream(L), (uint64_t)count));
}

static int bernoulli(lua_State *L)
{
    lua_pushboolean(L, cw_bernoulli(stream(L), chance(L, 1)));
    return 1;
}

static int exponential(lua_State *L)
{
    return real(L, cw_exponential(stream(L), not_negative(L, 1)));
}

static int normal(lua_State *L)
{
    double mean = any(L, 1);
    return real(L, cw_normal(stream(L), mean, not_negative(L, 2)));
}

static int lognormal(lua_State *L)
{
    double mu = any(L, 1);
    return real(L, cw_lognormal(stream(L), mu, not_negative(L, 2)));
}

static int shaped(lua_State *L, double (*draw)(cw_ctx *cw, double shape, double scale))
{
    double shape = positive(L, 1);
    return real(L, draw(stream(L), shape, positive(L, 2)));
}

static int draw_gamma(lua_State *L)
{
    return shaped(L, cw_gamma);
}

static int weibull(lua_State *L)
{
    return shaped(L, cw_weibull);
}

static int pareto(lua_State *L)
{
    return shaped(L, cw_pareto);
}

static int triangular(lua_State *L)
{
    double low = any(L, 1);
    double mode = real_in(L, 2, low, INFINITY, "is below the low end");
    double high = real_in(L, 3, mode, INFINITY, "is below the mode");
    return real(L, cw_triangular(stream(L), low, mode, high));
}

static int geometric(lua_State *L)
{
    positive(L, 1);
    return whole(L, cw_geometric(stream(L), chance(L, 1)));
}

static int poisson(lua_State *L)
{
    return whole(L, cw_poisson(stream(L), not_negative(L, 1)));
}

static int binomial(lua_State *L)
{
    lua_Integer trials = luaL_checkinteger(L, 1);
    luaL_argcheck(L, trials >= 0, 1, "must not be negative");
    return whole(L, cw_binomial(stream(L), (uint64_t)trials, chance(L, 2)));
}

static int choose(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    lua_Integer count = luaL_len(L, 1);
    luaL_argcheck(L, count > 0 && count < INT_MAX / 8, 1, "must be an array of weights");
    double *weights = lua_newuserdatauv(L, (size_t)count * sizeof(double), 0);
    double sum = 0;
    for (lua_Integer i = 0; i < count; i++, lua_pop(L, 1)) {
        weights[i] = lua_geti(L, 1, i + 1) == LUA_TNUMBER ? lua_tonumber(L, -1) : -1;
        luaL_argcheck(L, weights[i] >= 0, 1, "a weight is negative, or no number");
        sum += weights[i];
    }
    luaL_argcheck(L, sum > 0 && isfinite(sum), 1, "the weights must have a finite sum above 0");
    return whole(L, cw_choose(stream(L), weights, (size_t)count) + 1);
}

static int math_random(lua_State *L)
{
    int count = lua_gettop(L);
    if (!count)
        return real(L, cw_uniform(stream(L)));
    luaL_argcheck(L, count <= 2, 3, "wrong number of arguments");
    lua_Integer low = count == 2 ? luaL_checkinteger(L, 1) : 1;
    lua_Integer high = luaL_checkinteger(L, count);
    uint64_t span = count == 1 && high == 0 ? 0 : (uint64_t)high - (uint64_t)low + 1;
    luaL_argcheck(L, low <= high || (count == 1 && high == 0), count, "interval is empty");
    return whole(L, span ? (uint64_t)low + cw_below(stream(L), span) : cw_bits(stream(L)));
}

/* The run's --seed decides. */
static int math_randomseed(lua_State *L)
{
    (void)L;
    return 0;
}

static int math_exp(lua_State *L)
{
    return real(L, cw_exp(luaL_checknumber(L, 1)));
}

static int math_log(lua_State *L)
{
    double x = luaL_checknumber(L, 1);
    if (lua_isnoneornil(L, 2))
        return real(L, cw_log(x));
    double base = luaL_checknumber(L, 2);
    double quotient = cw_log(x) / cw_log(base);
    return real(L, cw_pow(base, round(quotient)) == x && isfinite(quotient) ? round(quotient)
                                                                            : quotient);
}

void open_draws(lua_State *L)
{
    static const luaL_Reg globals[] = {{"uniform", uniform},
                                       {"between", uniform},
                                       {"below", below},
                                       {"bernoulli", bernoulli},
                                       {"exponential", exponential},
                                       {"normal", normal},
                                       {"lognormal", lognormal},
                                       {"gamma", draw_gamma},
                                       {"weibull", weibull},
                                       {"pareto", pareto},
                                       {"triangular", triangular},
                                       {"geometric", geometric},
                                       {"poisson", poisson},
                                       {"binomial", binomial},
                                       {"choose", choose},
                                       {NULL, NULL}};
    static const luaL_Reg in_math[] = {{"random", math_random},
                                       {"randomseed", math_randomseed},
                                       {"exp", math_exp},
                                       {"log", math_log},
                                       {NULL, NULL}};
    luaL_setfuncs(L, globals, 0);
    lua_getfield(L, -1, "math");
    luaL_setfuncs(L, in_math, 0);
    lua_pop(L, 1);
}
