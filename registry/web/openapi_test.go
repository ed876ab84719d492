package web

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers/legacy"

	"routebook/testdata/regtest"
)

// markFields records the name of each property of a schema, and marks as seen those that the value has.
func markFields(seen map[*openapi3.SchemaRef]bool, names map[*openapi3.SchemaRef]string, s *openapi3.Schema, v any) {
	if items, ok := v.([]any); ok && s.Items != nil {
		for _, item := range items {
			markFields(seen, names, s.Items.Value, item)
		}
	}
	members, _ := v.(map[string]any)
	for name, property := range s.Properties {
		names[property] = fmt.Sprintf("%q of %v", name, s.Required)
		if member, ok := members[name]; ok {
			seen[property] = true
			markFields(seen, names, property.Value, member)
		}
	}
}

func requireClosed(t *testing.T, done map[*openapi3.Schema]bool, name string, s *openapi3.Schema) {
	if done[s] {
		return
	}
	done[s] = true
	if closed := s.AdditionalProperties.Has; len(s.Properties) > 0 && (closed == nil || *closed) {
		t.Errorf("%s would let an undocumented field pass", name)
	}
	if s.Items != nil {
		requireClosed(t, done, name, s.Items.Value)
	}
	for property, p := range s.Properties {
		requireClosed(t, done, name+"."+property, p.Value)
	}
}

// The server's routes are held against the document in cmd/routebook, where all of them are mounted.
func TestOpenAPIAgreesWithRealAnswers(t *testing.T) {
	f := withSets(t, "route: 10.0.0.0/8; origin: AS1", "route: 10.7.0.0/24; origin: AS7")
	f.setROAs(series(32, `{"asn":"AS1","prefix":"0.0.0.0/0","maxLength":%d,"ta":"lab"}`, ",") + "," +
		series(32, `{"asn":"AS1","prefix":"0.0.0.0/1","maxLength":%d}`, ","))
	doc := must(openapi3.NewLoader().LoadFromData([]byte(f.get("/openapi.json").want(200).body)))
	routes := must(legacy.NewRouter(doc)) // it validates the document
	seen := map[*openapi3.SchemaRef]bool{}
	names := map[*openapi3.SchemaRef]string{}
	called := map[string]bool{}

	check := func(status int, method, path, body string, headers ...string) {
		t.Helper()
		headers = append(headers, "Accept: application/json")
		r := f.do(f.request(method, path, body, headers...)).want(status)
		// The library's router would take an escaped slash for a real one.
		req := f.request(method, strings.ReplaceAll(path, "%2F", "_"), body, headers...)
		route, params, err := routes.FindRoute(req)
		if err != nil {
			t.Fatalf("%s %s: %v", method, path, err)
		}
		in := &openapi3filter.RequestValidationInput{Request: req, Route: route, PathParams: params}
		if err := openapi3filter.ValidateRequest(t.Context(), in); err != nil && status == http.StatusOK {
			t.Errorf("%s %s: %v", method, path, err)
		}
		for name := range req.URL.Query() {
			if status == http.StatusOK && route.Operation.Parameters.GetByInAndName("query", name) == nil {
				t.Errorf("%s %s: the parameter %s is not documented", method, path, name)
			}
		}
		response := &openapi3filter.ResponseValidationInput{
			RequestValidationInput: in,
			Status:                 r.status,
			Header:                 r.header,
			Body:                   io.NopCloser(strings.NewReader(r.body)),
			Options:                &openapi3filter.Options{IncludeResponseStatus: true},
		}
		if err := openapi3filter.ValidateResponse(t.Context(), response); err != nil {
			t.Errorf("%s %s: %v", method, path, err)
		} else if r.header.Get("Content-Type") == "application/json" {
			called[route.Operation.OperationID] = called[route.Operation.OperationID] || status == http.StatusOK
			s := route.Operation.Responses.Status(status).Value.Content.Get("application/json").Schema.Value
			requireClosed(t, map[*openapi3.Schema]bool{}, route.Operation.OperationID, s)
			r.status = http.StatusOK
			markFields(seen, names, s, decode[any](r))
		}
	}

	const text, json = "Content-Type: text/plain", "Content-Type: application/json"
	password := "password: " + regtest.Password("A-MNT") + "\n"
	route := object("route: 10.0.0.0/24; origin: AS1")
	check(200, "POST", "/syncupdates?NEW=yes",
		"Hello\n\n"+route+object("route: bad; origin: AS1")+"api-key: x\n"+password, text)
	check(200, "POST", "/syncupdates/TEST?DRY-RUN=yes", object("aut-num: AS1; as-name: NEW")+password, text)
	check(200, "POST", "/whois/syncupdates/TEST?EXTENDED-ROUTE-CREATION=yes&COSIGN=yes",
		object("route: 10.0.0.0/23; origin: AS1")+password, text)
	applicant := regtest.Mntner("NEW-MNT", "referral-by: B-MNT")
	for _, request := range []string{applicant, "delete: withdrawn\n" + applicant} {
		check(200, "POST", "/syncupdates?COSIGN=yes", request+"password: "+regtest.Password("NEW-MNT")+"\n", text)
	}
	check(200, "POST", "/", "ATOMIC=yes&DATA=hello", formType)
	for _, path := range []string{"/syncupdates", "/syncupdates/TEST", "/whois/syncupdates/TEST", "/openapi.json"} {
		check(200, "GET", path, "")
	}
	check(400, "POST", "/syncupdates/NOWHERE", route, text)
	check(403, "POST", "/syncupdates", route, text, "Origin: https://elsewhere.example")
	check(200, "POST", "/graphql/", `{"query":"{ asnPrefixes(asns: 1) { prefixes } }"}`, json)
	check(415, "POST", "/syncupdates", "{}", json)
	irrd := fmt.Sprintf(`{"passwords":[%q],"objects":[{"object_text":%q},`+
		`{"attributes":[{"name":"what","value":["a","b"]}]}]}`, regtest.Password("A-MNT"), route)
	check(200, "POST", "/v1/submit/", irrd, json)
	check(200, "DELETE", "/v1/submit/", irrd, json)
	f.Put(object("as-set: AS-LEFT") + "delete: customer left\n" + object("as-set: AS-LEFT"))
	check(400, "POST", "/v1/submit/", "{", json)

	for path, status := range map[string]int{
		"/v1/objects/TEST/route/10.0.0.0%2F24AS1":                    404,
		"/v1/objects/TEST/route/10.0.0.0%2F24AS1?version=1&before=2": 200,
		"/v1/objects/TEST/as-set/AS-LEFT?version=2":                  200,
		"/v1/objects/TEST/route/10.0.0.0%2F8AS1":                     200,
		"/v1/objects/TEST/route/10.9.0.0%2F16AS1":                    200,
		"/v1/objects/TEST/route/10.7.0.0%2F24AS7":                    404,
		"/v1/objects/TEST/mntner/A-MNT":                              200,
		"/v1/objects/TEST/aut-num/X":                                 400,
		"/v1/sets/AS-TOP?verify=true&sources=TEST,OTHER":             200,
		"/v1/containing/AS2":                                         200,
		"/v1/sets/RS-TOP/members?verify=true":                        200,
		"/v1/sets/RS-TOP":                                            200,
		"/v1/sets/AS-EMPTY":                                          200,
		"/v1/sets/RS-HARD":                                           422,
		"/v1/sets/AS-NONE":                                           404,
		"/v1/sets/AS-TOP/members?verify=true":                        200,
		"/v1/sets/AS-EMPTY/members":                                  200,
		"/v1/sets/AS-TOP/why":                                        400,
	} {
		check(status, "GET", path, "")
	}
	for _, member := range []string{"AS2", "AS3", "AS6", "AS99", "10.9.0.0/16"} {
		check(200, "GET", "/v1/sets/AS-TOP/why?verify=true&member="+member, "")
	}

	suspension := `{"override":"override-pw","objects":[{"mntner":"C-MNT","source":"TEST","request_type":"suspend"}]}`
	f.Put(regtest.Mntner("C-MNT") + object("as-set: AS-GONE; mnt-by: C-MNT") +
		object("as-set: AS-UP; members: AS-GONE"))
	check(200, "POST", "/v1/suspension/", suspension, json)
	check(200, "GET", "/v1/sets/AS-UP", "")

	f.askAboutThePast(func(status int, path string) { check(status, "GET", path, "") })

	for property, name := range names {
		if !seen[property] {
			t.Errorf("no answer had the documented field %s", name)
		}
	}
	for _, item := range doc.Paths.Map() {
		for _, op := range item.Operations() {
			if !called[op.OperationID] {
				t.Errorf("the operation %s gave no JSON", op.OperationID)
			}
		}
	}
}
