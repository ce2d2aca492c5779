#include "ctl/serve/page.h"

#include <event2/http.h>

static const unsigned char index_html[] = {
#include <index.html.inc>
};
static const unsigned char page_js[] = {
#include <page.js.inc>
};
static const unsigned char map_js[] = {
#include <map.js.inc>
};
static const unsigned char layout_js[] = {
#include <layout.js.inc>
};
static const unsigned char page_css[] = {
#include <page.css.inc>
};

void page_publish(struct site *site)
{
    site_publish(site, DOCUMENT_PAGE, HTTP_OK, index_html, sizeof index_html);
    site_publish(site, DOCUMENT_SCRIPT, HTTP_OK, page_js, sizeof page_js);
    site_publish(site, DOCUMENT_MAP_SCRIPT, HTTP_OK, map_js, sizeof map_js);
    site_publish(site, DOCUMENT_LAYOUT_SCRIPT, HTTP_OK, layout_js, sizeof layout_js);
    site_publish(site, DOCUMENT_STYLE, HTTP_OK, page_css, sizeof page_css);
}
