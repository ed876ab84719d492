package graphql

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"routebook/testdata/regtest"
)

// aliases returns a field under n names.
func aliases(n int, field string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, "a%d: %s ", i, field)
	}
	return b.String()
}

func TestLimitsOnTheQuery(t *testing.T) {
	f := newFixture(t)
	nested := func(depth int) string {
		return `{ rpslObjects(asn: 77) { ...deep } } fragment deep on RPSLObject ` +
			strings.Repeat("{ mntByObjs ", depth-2) + "{ source }" + strings.Repeat("}", depth-2)
	}
	f.ask(nested(maxDepth)).gives(`{"rpslObjects":[]}`)
	f.ask(nested(maxDepth+1)).fails(http.StatusBadRequest, "exceeds max depth 20")

	padded := func(length int) string { return "{ __typename }" + strings.Repeat(" ", length-len("{ __typename }")) }
	f.ask(padded(maxQueryBytes)).gives(`{"__typename":"Query"}`)
	f.ask(padded(maxQueryBytes+1)).fails(http.StatusBadRequest, "maximum allowed query length")
	f.ask(padded(maxBodyBytes)).fails(http.StatusRequestEntityTooLarge, "262144 bytes")
	unknownLength := io.MultiReader(strings.NewReader(`{"query":"{ __typename }"}` + padded(maxBodyBytes)[14:]))
	f.send(http.MethodPost, f.url, unknownLength).fails(http.StatusRequestEntityTooLarge, "262144 bytes")

	f.ask(`{ rpslObjects(asn: 1) { `+aliases(40, "mntByObjs { ...many }")+`} }
		fragment many on RPSLMntner { `+aliases(40, "source")+`}`).fails(http.StatusBadRequest, "too many selections")
	f.ask(`{ rpslObjects(asn: 1) { ...loop } } fragment loop on RPSLObject { mntByObjs { ...loop } }`).
		fails(http.StatusBadRequest, "")
}

func TestRepeatedArgumentsAreBounded(t *testing.T) {
	f := newFixture(t)
	text := `"` + strings.Repeat("x", 50_000) + `"`
	uses := func(n int) string {
		return `query ($text: String) { ` + aliases(n, `rpslObjects(textSearch: $text) { source }`) + `}`
	}
	f.askWith(uses(1), `{"text":`+text+`}`).gives(`{"a0":[]}`)
	f.askWith(uses(100), `{"text":`+text+`}`).fails(http.StatusUnprocessableEntity, "arguments could take")

	inFragment := func(text string) string {
		return `{ ...search ...search } fragment search on Query { rpslObjects(textSearch: ` + text + `) { source } }`
	}
	f.ask(inFragment(`"x y"`)).gives(`{"rpslObjects":[]}`)
	f.ask(inFragment(text)).fails(http.StatusUnprocessableEntity, "arguments could take")
}

func TestTheLimitOnObjectsHoldsForTheWholeRequest(t *testing.T) {
	f := newFixture(t)
	f.Put(regtest.Mntner("A-MNT", "descr: changed"))
	f.server.limits.entries = 4
	f.finds(`mntBy: "A-MNT"`, "A-MNT", "AS1", "10.0.0.0 - 10.255.255.255", "10.1.0.0/16AS1")
	f.finds(`ipAny: "0.0.0.0/0", recordLimit: 1`, "10.0.0.0 - 10.255.255.255")
	const maintainer = `rpslObjects(rpslPk: "A-MNT")`
	for _, query := range []string{
		`{ rpslObjects(asn: 1) { source } }`,
		`{ rpslObjects(asn: 1, recordLimit: 1000) { source } }`,
		`{ ` + aliases(5, maintainer+" { source }") + `}`,
		`{ ` + maintainer + ` { ...twice mntByObjs { ...twice } } }
			fragment twice on RPSLMntner { ` + aliases(2, "mntByObjs { source }") + `}`,
		`{ ` + maintainer + ` { ` + aliases(4, "journal { source }") + `} }`,
		`{ asnPrefixes(asns: [1, 2, 3, 4, 5]) { asn } }`,
		`{ ` + aliases(3, "databaseStatus { source }") + `}`,
	} {
		f.ask(query).fails(http.StatusUnprocessableEntity, "more than 4 objects")
	}
}

func TestLimitsOnBytes(t *testing.T) {
	f := newFixture(t)
	f.Put(regtest.Dump("TEST", "as-set: AS-BIG; mnt-by: A-MNT; remarks: "+strings.Repeat("<", 2000)))
	const big = `{ rpslObjects(rpslPk: "AS-BIG") { `
	f.server.limits.answerBytes = 20 << 10
	if r := f.ask(big + `objectText } }`); r.status != http.StatusOK {
		t.Errorf("one copy gave %d %s", r.status, r.body)
	}
	for _, query := range []string{
		big + aliases(2, "objectText") + `} }`,
		big + aliases(2, "remarks") + `} }`,
		big + `journal { ` + aliases(2, "objectText") + `} } }`,
		`{ rpslObjects(asn: 1) { ` + aliases(200, "__typename") + `} }`,
		`{ rpslObjects(asn: 1) { ` + strings.Repeat("X", 5000) + `: __typename } }`,
		`{ __schema { types { fields { type { fields { type { fields { name } } } } } } } }`,
	} {
		f.ask(query).fails(http.StatusUnprocessableEntity, "could take more than 20 KiB")
	}

	f.server.limits.readBytes = 2000
	f.ask(big+`source } }`).fails(http.StatusUnprocessableEntity, "What the query finds takes more than")
}

func TestASlowQueryFails(t *testing.T) {
	f := newFixture(t)
	f.server.limits.runTime = 0
	f.ask(`{ rpslObjects(asn: 1) { source } }`).fails(http.StatusUnprocessableEntity, "ran for more than")
}

func TestExpansionsTakeTurns(t *testing.T) {
	f := newFixture(t)
	f.server.limits.turnWait = 50 * time.Millisecond
	must(0, f.server.setTurns.Acquire(t.Context(), setTurns))
	r := f.ask(`{ asSetPrefixes(setNames: "AS-LOW") { prefixes } }`)
	r.fails(http.StatusServiceUnavailable, "busy")
	if r.header.Get("Retry-After") == "" {
		t.Error("there is no Retry-After")
	}
	f.ask(`{ recursiveSetMembers(setNames: "AS-LOW") { members } }`).fails(http.StatusServiceUnavailable, "busy")

	f.server.limits.turnWait = time.Minute
	f.finds("asn: 2", "10.0.0.0/15AS2")
}

func TestOnlyOneQueryAtATimeGrowsLarge(t *testing.T) {
	f := newFixture(t)
	f.Import("OTHER", regtest.Dump("OTHER", "as-set: AS-BIG; remarks: "+strings.Repeat("x", 10_000)))
	f.server.limits.smallRun = 10_000
	f.server.limits.largeWait = 20 * time.Millisecond
	largeQueries := []string{
		`{ rpslObjects(rpslPk: "AS-BIG") { source } }`,
		`{ rpslObjects(rpslPk: "A-MNT") { ` + aliases(50, "objectText") + `} }`,
		`{ ` + aliases(30, "asnPrefixes(asns: 1) { asn }") + `}`,
	}

	must(0, f.server.largeTurn.Acquire(t.Context(), 1))
	for _, query := range largeQueries {
		f.ask(query).fails(http.StatusServiceUnavailable, "busy")
	}
	f.finds("asn: 2", "10.0.0.0/15AS2")
	f.server.largeTurn.Release(1)

	// Each gives the turn back, even if it fails.
	f.server.limits.largeWait = time.Minute
	f.server.limits.entries = 30
	f.ask(`{ `+aliases(31, "asnPrefixes(asns: 1) { asn }")+`}`).fails(http.StatusUnprocessableEntity, "30 objects")
	for _, query := range largeQueries {
		if r := f.ask(query); r.status != http.StatusOK {
			t.Errorf("%s gave %d %s", r.asked, r.status, r.body)
		}
	}
}

// watchedWriter calls onWrite when the server begins to send.
type watchedWriter struct {
	http.ResponseWriter
	onWrite func()
}

func (w watchedWriter) WriteHeader(status int) {
	w.onWrite()
	w.ResponseWriter.WriteHeader(status)
}

func TestASlowReaderHoldsOnlyItsShareOfMemory(t *testing.T) {
	f := newFixture(t)
	f.Import("OTHER", regtest.Dump("OTHER", "as-set: AS-BIG; remarks: "+strings.Repeat("x", smallAnswer)))
	const query = `{ rpslObjects(rpslPk: \"AS-BIG\") { objectText } }`
	req := httptest.NewRequest(http.MethodPost, "/graphql/", strings.NewReader(`{"query":"`+query+`"}`))
	req.Header.Set("Content-Type", "application/json")
	recorder := httptest.NewRecorder()
	f.server.serveQuery(watchedWriter{ResponseWriter: recorder, onWrite: func() {
		if f.server.outgoing.TryAcquire(maxOutgoing) {
			t.Error("the answer takes no share of the memory")
		}
		// The snapshot is given back before the turn.
		if !f.server.readTurns.TryAcquire(readTurns) {
			t.Fatal("the turn is held while the answer is sent")
		}
		f.server.readTurns.Release(readTurns)
	}}, req)
	if recorder.Code != http.StatusOK || !f.server.outgoing.TryAcquire(maxOutgoing) {
		t.Fatalf("status %d, or the memory was not given back", recorder.Code)
	}

	f.ask(`{ rpslObjects(rpslPk: "AS-BIG") { objectText } }`).fails(http.StatusServiceUnavailable, "busy")
	f.finds(`rpslPk: "AS-BIG"`, "OTHER AS-BIG")
}

func TestToolsCanReadTheSchema(t *testing.T) {
	f := newFixture(t)
	typeReference := strings.Repeat("kind name ofType { ", 9) + "kind name" + strings.Repeat(" }", 9)
	r := f.ask(`{ __schema { queryType { name } directives { name description locations args { ...input } }
		types { kind name description enumValues(includeDeprecated: true) { name description isDeprecated }
			fields(includeDeprecated: true) { name description isDeprecated deprecationReason
				args { ...input } type { ...reference } }
			inputFields { ...input } interfaces { ...reference } possibleTypes { ...reference } } } }
		fragment input on __InputValue { name description defaultValue type { ...reference } }
		fragment reference on __Type { ` + typeReference + ` }`)
	if r.status != http.StatusOK || !strings.Contains(r.body, `"RPSLInet6Num"`) {
		t.Errorf("introspection gave %d %.300s", r.status, r.body)
	}
}

func TestGetShowsAPageAndRunsNothing(t *testing.T) {
	f := newFixture(t)
	r := f.send(http.MethodGet, strings.TrimSuffix(f.url, "/")+"?query=%7BdatabaseStatus%7Bsource%7D%7D", nil)
	isPage := r.status == http.StatusOK && strings.Contains(r.body, "type RPSLRoute6 implements")
	if !isPage || strings.Contains(r.body, "OTHER") || strings.Contains(r.body, "<script") {
		t.Errorf("GET gave %d %.300s", r.status, r.body)
	}
	if policy := r.header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") {
		t.Errorf("the content policy is %q", policy)
	}
}
