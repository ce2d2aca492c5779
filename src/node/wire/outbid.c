#include "node/wire/outbid.h"

#include "base/ns.h"

/* An age that is one class above this one, where 0 counts as the lowest class. */
static uint32_t next_age_class_s(uint32_t age_s)
{
    return (uint32_t)ns_min(AGE_CLASS_RATIO * ns_max(age_s, 1), UINT32_MAX);
}

void outbid_rival(struct claim *own, const struct claim *rival)
{
    if (rival->kind != own->kind || own->kind == SOURCE_HOLDOVER) {
        return;
    }
    const struct claim ours = outbid_advertised(own);
    const struct claim theirs = outbid_advertised(rival);
    if (claim_is_established(&theirs)) {
        own->bid.followed_s =
            (uint32_t)ns_max(own->bid.followed_s, next_age_class_s(theirs.followed_s));
        own->bid.size = own->kind == SOURCE_MESH ? 1 : 0;
    } else if (!claim_is_established(&ours) && theirs.begun_day >= ours.begun_day &&
               day_is_plausible(theirs.begun_day) == day_is_plausible(ours.begun_day) &&
               theirs.begun_day < INT32_MAX) {
        own->bid.begun_day = theirs.begun_day + 1;
    }
}

void outbid_lapse(struct claim *own)
{
    if (own->size > 0) {
        own->bid.size = 0;
    }
    if (claim_is_established(own)) {
        own->bid.begun_day = 0;
    }
    /* A master that has stepped, or that nobody follows, has forfeited its seniority. */
    if (own->kind == SOURCE_MASTER && own->followed_s < AGE_CLASS_RATIO) {
        own->bid.followed_s = 0;
    }
}

struct claim outbid_advertised(const struct claim *claim)
{
    const struct bid *bid = &claim->bid;
    struct claim advertised = *claim;
    advertised.followed_s = (uint32_t)ns_max(claim->followed_s, bid->followed_s);
    advertised.size = (uint8_t)ns_max(claim->size, bid->size);
    advertised.begun_day = bid->begun_day != 0 ? bid->begun_day : claim->begun_day;
    return advertised;
}

bool outbid_is_raised(const struct claim *claim)
{
    const struct claim advertised = outbid_advertised(claim);
    return advertised.followed_s != claim->followed_s || advertised.size != claim->size ||
           advertised.begun_day != claim->begun_day;
}

void outbid_code_truth(struct codec *codec, struct claim *claim)
{
    if (codec->in != NULL) {
        claim->bid = (struct bid){claim->followed_s, claim->begun_day, claim->size};
    }
    claim->size = (uint8_t)codec_bits(codec, 1, claim->size);
    claim->followed_s = (uint32_t)codec_bits(codec, 4, claim->followed_s);
    claim->begun_day = (int32_t)(uint32_t)codec_bits(codec, 4, (uint32_t)claim->begun_day);
}
