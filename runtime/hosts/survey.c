/* runtime/hosts/survey.c: a fleet that is launched only to be looked at. */
#include "runtime/hosts/fleet.h"
#include "runtime/model/abi.h"

#include <math.h>

enum { ROLL_CALLS = 5 };

typedef struct owning_survey {
    cw_survey survey; /* first, so that the one pointer is the other */
    CW_ARRAY(void *) owned;
} owning_survey;

static void *own(owning_survey *all, void *block)
{
    CW_PUSH(all->owned) = block;
    return block;
}

static const char *own_text(owning_survey *all, const char *text)
{
    return text && *text ? own(all, cw_text("%s", text)) : NULL;
}

static cw_host_report report_on(owning_survey *all, const cw_member *member)
{
    const cw_fleet *fleet = member->fleet;
    bool *reaches = own(all, cw_zeroed(fleet->count, sizeof(bool)));
    for (size_t i = 0; i < fleet->count; i++)
        reaches[i] = member->standing != CW_READY || fleet->members[i].standing != CW_READY ||
                     *member->routes[i];
    const Cwpb__Receipt *receipt = member->stock.done ? member->stock.receipt : NULL;
    return (cw_host_report){
        .name = own_text(all, member->name),
        .slots = member->slots,
        .problem = own_text(all, member->loss),
        .version = own_text(all, member->hello ? cw_version() : member->summons->version),
        .abi = own_text(all, member->hello ? member->hello->abi : NULL),
        .address = own_text(all, member->address),
        .cores = member->hello ? member->hello->cores : 0,
        .free_ports = member->door ? member->door->free_ports : 0,
        .round_trip = member->answered ? member->round_trip : NAN,
        .reaches = reaches,
        .errand_status = receipt ? receipt->errand_status : 0,
        .errand_output = own_text(all, receipt ? receipt->errand_output : NULL)};
}

static bool is_settled(const cw_fleet *fleet)
{
    for (const cw_member *member = fleet->members; member < fleet->end; member++)
        if (member->standing != CW_READY && !(cw_member_is_expected(member) && member->loss))
            return false;
    return true;
}

cw_survey *cw_survey_hosts(const cw_options *options, const char *const *errand)
{
    cw_problem problem = {0};
    cw_fleet *fleet = cw_fleet_open((cw_mission){.options = options, .errand = errand});
    cw_fleet_lock(fleet);
    while (cw_fleet_wait(fleet, &problem) && !is_settled(fleet))
        continue;
    for (int i = 0; i < ROLL_CALLS && !problem.text; i++)
        cw_fleet_call_roll(fleet, &problem);

    owning_survey *all = cw_zeroed(1, sizeof *all);
    cw_host_report *reports = own(all, cw_zeroed(fleet->count, sizeof *reports));
    for (size_t i = 0; i < fleet->count; i++)
        reports[i] = report_on(all, &fleet->members[i]);
    all->survey = (cw_survey){problem.status, problem.text ? own(all, problem.text) : "",
                              own(all, cw_this_abi()), reports};
    cw_fleet_unlock(fleet);
    cw_fleet_close(fleet, "The survey is done.", false);
    return &all->survey;
}

void cw_survey_free(cw_survey *survey)
{
    owning_survey *all = (owning_survey *)survey;
    if (!all)
        return;
    for (size_t i = 0; i < all->owned.count; i++)
        free(all->owned.at[i]);
    free(all->owned.at);
    free(all);
}
