#include "node/reference/advertise.h"

#include <string.h>

#include "node/reference/census.h"
#include "node/reference/selection.h"

static void add_advert(const struct source *source, struct timemap guide, struct packet *packet)
{
    struct belief *belief = &packet->belief;
    const enum master_verdict verdict = selection_verdict(source);
    const struct timemap time = timemap_at(source->route.time, guide.at_ns);
    memcpy(packet->source_names[belief->advert_count], source->name, sizeof source->name);
    belief->adverts[belief->advert_count++] = (struct advert){
        .claim = source->claim,
        .passed_over = verdict != VERDICT_FOLLOWED && verdict != VERDICT_STANDBY &&
                       verdict != VERDICT_OUTVOTED,
        .route = {.hops = source->route.hops,
                  .pace_ns = source->pace_ns,
                  .offset_ns = ns_sub(time.offset_ns, guide.offset_ns),
                  .rate_ppb = time.rate_ppb - guide.rate_ppb,
                  .rate_sigma_ppb = source->route.rate_sigma_ppb,
                  .bound_ns = source_bound_ns(source, guide.at_ns),
                  .has_slew = source->route.has_slew,
                  .slew_ppb = source->route.slew_ppb},
    };
}

void advertise_sources(const struct reference *reference, struct timemap guide,
                       struct packet *packet)
{
    if (census_is_divided(&reference->census)) {
        packet->census = reference->census;
    }
    add_advert(reference->source, guide, packet);
    for (size_t i = 0; i < reference->sources.count; i++) {
        const struct source *source = &reference->sources.list[i];
        if (source != reference->source && source->claim.kind == SOURCE_MASTER &&
            source_is_available(source) && packet->belief.advert_count < NODE_MAX_SOURCES) {
            add_advert(source, guide, packet);
        }
    }
}
