package web

import (
	"context"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
)

func TestHeavyAnswersWaitTheirTurnAndShareTheirMemory(t *testing.T) {
	f := newFixture(t, "as-set: AS-BIG; members: "+series(20_000, "AS%d", ", "), "as-set: AS-SMALL; members: AS1")

	must(0, f.site.outgoing.Acquire(t.Context(), maxOutgoing-smallAnswer))
	if r := f.get("/v1/sets/AS-BIG").want(503, `"code":"busy"`); r.header.Get("Retry-After") == "" {
		t.Error("there is no Retry-After")
	}
	f.get("/v1/sets/AS-SMALL").want(200)
	f.site.outgoing.Release(maxOutgoing - smallAnswer)
	f.get("/v1/sets/AS-BIG").want(200, `"AS20000"`)
	must(0, f.site.outgoing.Acquire(t.Context(), maxOutgoing)) // all was given back

	must(0, f.site.setWorkers.Acquire(t.Context(), setWorkers))
	f.get("/object/TEST/aut-num/AS1").want(200)
	ctx, giveUp := context.WithCancel(t.Context())
	giveUp()
	w := httptest.NewRecorder()
	f.site.serve(f.site.setWorkers, func(*http.Request) (answer, error) {
		t.Error("the work began with no worker free")
		return answer{}, nil
	})(w, httptest.NewRequestWithContext(ctx, http.MethodGet, "/v1/sets/AS-SMALL", nil))
	if w.Code != http.StatusServiceUnavailable {
		t.Errorf("status %d", w.Code)
	}
}

func TestEveryPageKeepsMarkupAsTextUnderAStrictPolicy(t *testing.T) {
	const markup = `"><script>x</script>`
	f := newFixture(t, "as-set: AS-X; descr: "+markup+"; members: <script>", "person: "+markup+"; nic-hdl: <script>")
	inline := regexp.MustCompile(`<script|<style|<[^>]* (style|on[a-z]+)=|(src|href|action)="[^/#]|="//`)
	pages := []reply{f.post("</textarea>" + markup + "\n\n" + object("route: "+markup+"; origin: "+markup))}
	for _, path := range []string{
		"/?q=AS-X", "/?q=%22%3E%3Cscript%3E", "/object/TEST/as-set/AS-X", "/object/TEST/person/%3Cscript%3E",
		"/set/AS-X?member=%3Cscript%3E",
		"/set/%3Cscript%3E", "/update?source=TEST&class=as-set&key=AS-X", "/object/%3Cscript%3E/a/b",
	} {
		pages = append(pages, f.get(path))
	}
	for _, r := range pages {
		found := inline.FindString(r.body)
		if found != "" || !strings.Contains(strings.ToLower(r.body), "&lt;script&gt;") {
			t.Errorf("markup is lost, or live (%s), in:\n%s", found, r.body)
		}
		policy := r.header.Get("Content-Security-Policy")
		if !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("the policy is %q", policy)
		}
	}
}

func TestUnknownPathsAndFiles(t *testing.T) {
	f := newFixture(t)
	page := f.get("/nowhere").want(404, "<h1>Not Found</h1>", "Search the registry")
	if page.header.Get("Content-Security-Policy") == "" {
		t.Error("the page has no policy")
	}
	f.get("/v1/nowhere").want(404, `"code":"not-found"`)
	f.do(f.request(http.MethodHead, "/object/TEST/aut-num/AS1", "")).want(200)
	style := f.get("/static/style.css").want(200, "prefers-color-scheme: dark").lacks("@import", "url(")
	f.do(f.request(http.MethodGet, "/static/style.css", "", "If-None-Match: "+style.header.Get("ETag"))).want(304)
}

func TestAFailureOfTheStoreIsNotShownOrTakenForAbsence(t *testing.T) {
	f := newFixture(t)
	f.Restart() // the site keeps the registry that is now closed
	f.get("/object/TEST/aut-num/AS1").want(500, "in its log").lacks("sql")
	f.get("/v1/objects/TEST/aut-num/AS1").want(500, `"code":"internal"`)
	if text := object("as-set: AS-X"); f.post(text, "action=submit").want(500, "not processed").draft() != text {
		t.Error("the text was lost")
	}
}
