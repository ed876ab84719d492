package schema_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"routebook/schema"
)

const (
	checkTail  = "mnt-by: A-MNT\nsource: TEST\n"
	contacts   = "admin-c: AE1-TEST\ntech-c: AE1-TEST\n"
	goodMD5    = "$1$saltsalt$abcdefghijklmnopqrstuv"
	bcryptBody = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0"
)

// smallest holds, for each class, an object with its mandatory attributes and no others, less checkTail.
var smallest = map[schema.Class]string{
	schema.ASBlock:       "as-block: AS64496 - AS64511\n",
	schema.ASSet:         "as-set: AS-EXAMPLE\n",
	schema.AutNum:        "aut-num: AS64496\nas-name: EXAMPLE\n" + contacts,
	schema.Domain:        "domain: 2.0.192.in-addr.arpa\nzone-c: AE1-TEST\n" + contacts,
	schema.IRT:           "irt: IRT-EXAMPLE\naddress: Street 1\ne-mail: irt@example.net\n",
	schema.Organisation:  "organisation: ORG-EX1\norg-name: Example\naddress: Street 1\ne-mail: noc@example.net\n",
	schema.FilterSet:     "filter-set: FLTR-EXAMPLE\nfilter: ANY\n",
	schema.Inet6num:      "inet6num: 2001:db8::/32\nnetname: NET\ncountry: NL\n" + contacts,
	schema.Inetnum:       "inetnum: 192.0.2.0 - 192.0.2.191\nnetname: NET\ncountry: NL\n" + contacts,
	schema.InetRtr:       "inet-rtr: rtr.example.net\nlocal-as: AS64496\n",
	schema.KeyCert:       "key-cert: PGPKEY-0123ABCD\ncertif: key\n",
	schema.MemberOfASSet: "member-of-as-set: AS-EXAMPLE\n" + contacts,
	schema.Mntner:        "mntner: A-MNT\nupd-to: noc@example.net\nauth: PGPKEY-0123ABCD\n",
	schema.PeeringSet:    "peering-set: PRNG-EXAMPLE\npeering: AS64496\n",
	schema.Person:        "person: Ann Example\ne-mail: ann@example.net\nnic-hdl: AE1-TEST\n",
	schema.Role:          "role: NOC\ne-mail: noc@example.net\nnic-hdl: NOC1-TEST\n",
	schema.Route:         "route: 192.0.2.0/24\norigin: AS64496\n",
	schema.Route6:        "route6: 2001:db8::/32\norigin: AS64496\n",
	schema.RouteSet:      "route-set: RS-EXAMPLE\n",
	schema.RtrSet:        "rtr-set: RTRS-EXAMPLE\n",
}

func objectOf(t testing.TB, text string) *schema.Object {
	t.Helper()
	o, err := schema.Parse(text)
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return o
}

// smallestWith adds lines to the smallest object of the class. Their first attribute
// replaces one of the same name.
func smallestWith(t testing.TB, class schema.Class, lines string) *schema.Object {
	t.Helper()
	name, _, _ := strings.Cut(lines, ":")
	old := strings.SplitAfter(smallest[class]+checkTail, "\n")
	if i := slices.IndexFunc(old, func(l string) bool { return strings.HasPrefix(l, name+":") }); i >= 0 {
		old[i] = lines + "\n"
		return objectOf(t, strings.Join(old, ""))
	}
	return objectOf(t, smallest[class]+lines+"\n"+checkTail)
}

func formatProblems(problems []schema.Problem) string {
	var b strings.Builder
	for _, p := range problems {
		fmt.Fprintf(&b, "%s %d %s: %s | %s\n", p.Severity, p.Line, p.Attr, p.Text, p.Cause)
	}
	return b.String()
}

// wantProblems requires one problem for each want, in order. A want is split at "~". The
// problem's line must start with the first part, which is its severity, and contain the others.
func wantProblems(t *testing.T, got []schema.Problem, wants ...string) {
	t.Helper()
	if !slices.EqualFunc(got, wants, matchesWant) {
		t.Errorf("problems:\n%swant:\n%s", formatProblems(got), strings.Join(wants, "\n"))
	}
}

func matchesWant(p schema.Problem, want string) bool {
	line := formatProblems([]schema.Problem{p})
	parts := strings.Split(want, "~")
	for _, part := range parts {
		if !strings.Contains(line, part) {
			return false
		}
	}
	return strings.HasPrefix(line, parts[0])
}

// splitWants returns the wants in text, one to a line. An empty text has none.
func splitWants(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == '\n' })
}

type checkCase struct {
	class schema.Class
	lines string
	want  string // problems as for wantProblems, one to a line
}

func runCheckCases(t *testing.T, cases []checkCase) {
	t.Helper()
	for _, c := range cases {
		t.Run(string(c.class)+" "+c.lines, func(t *testing.T) {
			_, problems := schema.Check(smallestWith(t, c.class, c.lines))
			wantProblems(t, problems, splitWants(c.want)...)
		})
	}
}

func TestCheckNeedsExactlyTheMandatoryAttributes(t *testing.T) {
	if len(schema.Classes()) != len(smallest) {
		t.Fatalf("Classes() = %v", schema.Classes())
	}
	for _, class := range schema.Classes() {
		whole := objectOf(t, smallest[class]+checkTail)
		checked, problems := schema.Check(whole)
		wantProblems(t, append(problems, schema.CheckNew(checked)...))
		for _, a := range whole.Attrs[1:] {
			o := whole.Clone()
			o.Remove(a.Name)
			want := fmt.Sprintf("error 1 : Mandatory attribute %q is missing", a.Name)
			if a.Name == "filter" || a.Name == "peering" {
				want = fmt.Sprintf("error 1 : A %s object must contain either %s or mp-%[2]s attribute", class, a.Name)
			}
			_, problems := schema.Check(o)
			wantProblems(t, problems, want)
		}
	}
}

func TestCheckStructure(t *testing.T) {
	runCheckCases(t, []checkCase{
		{
			schema.Route, "origin: AS1\norigin: AS2\norigin: AS3",
			`error 1 : Attribute "origin" appears more than once~line 3`,
		},
		{schema.ASSet, "as-set: AS-A\nas-set: AS-B", `error 1 : Attribute "as-set" appears more than once~empty line`},
		{schema.Route, "colour: red", `error 3 colour: "colour" is not a known RPSL attribute`},
		{schema.Route, "members: AS1", `error 3 members: "members" is not valid for this object type`},
		{schema.Route, "owner: Ann", `error 3 owner: "owner" is not valid for this object type`},
		{schema.Route, "aut-num: AS1", `error 3 aut-num~empty line`},
		{schema.ASSet, "mp-members: AS1", `error~not valid for this object type`},
		{schema.Route, "created: x\ncreated: y\nlast-modified:\nlast-modified: z", ""},
		{schema.KeyCert, "method: a\nmethod: b\nowner: c\nfingerpr: d\nfingerpr: e", ""},
		{schema.Route, "source: TEST # Filtered", "error 4 source: Cannot submit filtered whois output for updates"},
		{
			schema.Route, "source: TEST\n+ # mine",
			`error 4 source: End of line comments not allowed on "source:" attribute`,
		},
		{schema.Route, "source: A B", "error 4 source: Syntax error in A B"},
		{
			schema.Route, "reclaim: ALL\nno-reclaim: 192.0.2.0/25",
			"warning 3 reclaim~no effect\nwarning 4 no-reclaim~no effect",
		},
		{
			schema.Mntner, "auth-override: 20300101\nmnt-ref: B-MNT",
			"warning~auth-override~no effect\nwarning~mnt-ref~no effect",
		},
		{schema.Mntner, "referral-by: B-MNT\nreferral-by: C-MNT", "error~appears more than once"},
		{
			schema.FilterSet, "mp-filter: ANY",
			"error 1 : A filter-set object cannot contain both filter and mp-filter attributes",
		},
		{schema.PeeringSet, "mp-peering: AS1 2001:db8::1", ""},
	})
	checked, problems := schema.Check(objectOf(t, "poem: POEM-X\nsource: TEST\n"))
	wantProblems(t, problems, `error 1 : "poem" is not a known RPSL class~route6`)
	if checked == nil {
		t.Error("no object came back")
	}
}

func TestCheckReturnsACanonicalCopy(t *testing.T) {
	text := "route6: 2001:0DB8:0::/32 # one\n+ # two\norigin: as64496\nrpki-ov-state: valid\n" +
		"descr: Kept  as it is\nchanged: a@example.net 20240229\nmnt-by: a-mnt\nsource: test\n"
	o := objectOf(t, text)
	checked, problems := schema.Check(o)
	wantProblems(t, problems, "info 1 route6: Value 2001:0DB8:0::/32 converted to 2001:db8::/32 |")
	want := []schema.Attr{
		{Name: "route6", Raw: "2001:db8::/32 # one two", Line: 1},
		{Name: "origin", Raw: "AS64496", Line: 3},
		{Name: "descr", Raw: "Kept  as it is", Line: 5},
		{Name: "changed", Raw: "a@example.net 20240229", Line: 6},
		{Name: "mnt-by", Raw: "a-mnt", Line: 7},
		{Name: "source", Raw: "TEST", Line: 8},
	}
	if !slices.Equal(checked.Attrs, want) {
		t.Errorf("got %+v", checked.Attrs)
	}
	if !reflect.DeepEqual(o, objectOf(t, text)) {
		t.Errorf("the submitted object became\n%s", o)
	}
}

func TestCheckRewrites(t *testing.T) {
	for _, c := range []struct {
		class         schema.Class
		line, stored  string
		wantedProblem string
	}{
		{
			schema.Inetnum, "inetnum: 192.0.2.0/24", "192.0.2.0 - 192.0.2.255",
			"info~Value 192.0.2.0/24 converted to 192.0.2.0 - 192.0.2.255",
		},
		{schema.Inetnum, "inetnum: 192.0.2.0 -\n 192.0.2.9", "192.0.2.0 - 192.0.2.9", ""},
		{schema.Inet6num, "inet6num: 2001:db8:: - 2001:db8::ff", "2001:db8::/120", "info"},
		{schema.ASBlock, "as-block: as1-as9", "AS1 - AS9", "info"},
		{schema.ASSet, "as-set: as1:as-x", "AS1:AS-X", ""},
		{schema.Mntner, "mntner: a-mnt", "A-MNT", ""},
		{schema.KeyCert, "key-cert: pgpkey-0123abcd", "PGPKEY-0123ABCD", ""},
		{schema.Person, "nic-hdl: auto-1ae", "AUTO-1AE", ""},
		{schema.InetRtr, "inet-rtr: RTR.Example.NET.", "rtr.example.net", "info"},
		{schema.InetRtr, "alias: r.example.net.", "r.example.net", "info"},
		{schema.Inetnum, "status: assigned pa", "ASSIGNED PA", ""},
		{schema.Route, "notify: Noc@zürich.example", "Noc@xn--zrich-kva.example", "warning~Punycode"},
		{schema.Route, "notify: Ann Example <ann@example.net>", "ann@example.net", "info~converted to ann@example.net"},
		{schema.Route, "changed: a@zürich.example 20240101", "a@xn--zrich-kva.example 20240101", "warning~Punycode"},
	} {
		checked, problems := schema.Check(smallestWith(t, c.class, c.line))
		wantProblems(t, problems, splitWants(c.wantedProblem)...)
		name, _, _ := strings.Cut(c.line, ":")
		if a, _ := checked.First(schema.AttrName(name)); a.Raw != c.stored {
			t.Errorf("%q is stored as %q, want %q", c.line, a.Raw, c.stored)
		}
	}
}

func TestCheckCapsProblems(t *testing.T) {
	warnings := strings.Repeat("reclaim: ALL\n", 70)
	faults := strings.Repeat("colour: red\n", 60) + "holes: " + strings.Repeat("x", 5000)
	o := smallestWith(t, schema.Route, warnings+faults)
	_, problems := schema.Check(o)
	if len(problems) != 102 || problems[50].Severity != schema.Error {
		t.Fatalf("%d problems:\n%s", len(problems), formatProblems(problems))
	}
	wantProblems(t, problems[100:],
		"error 1 : Further errors not shown: 11", "warning 1 : Further warnings not shown: 20")

	_, problems = schema.Check(smallestWith(t, schema.Route, "holes: "+strings.Repeat("é", 5000)))
	if text := formatProblems(problems); len(problems) != 1 || len(text) > 400 {
		t.Errorf("a long value gave %d bytes: %s", len(text), text)
	}
}

func TestCheckKeepsSecretsOutOfProblems(t *testing.T) {
	for _, lines := range []string{
		"auth: s3cret",
		"auth: MD5-PW s3cret",
		"auth: BCRYPT-PW $2b$14$s3cret" + bcryptBody[6:],
		"auth: CRYPT-PW s3cretabcdefg",
		"auth: $1$s3cret$abcdefghijklmnopqrstuv",
		"auth: PGPKEY-s3cret",
		"auth: PGPKEY-0123ABCD s3cret",
		"pasword: s3cret",
		"mnt-by: A-MNT\n password: s3cret",
		"mnt-by: A-MNT, $1$s3cret$abcdefghijklmnopqrstuv",
		"mnt-nfy: noc@example.net\n auth: CRYPT-PW s3cretabcdefg",
		"admin-c: AE1-TEST\n override: s3cret",
		"source: TEST\n+password: s3cret",
	} {
		_, problems := schema.Check(smallestWith(t, schema.Mntner, lines))
		text := formatProblems(problems)
		if !schema.HasError(problems) || strings.Contains(strings.ToLower(text), "s3cret") {
			t.Errorf("%q gave:\n%s", lines, text)
		}
	}
}

func TestCheckNew(t *testing.T) {
	for _, c := range []checkCase{
		{schema.Mntner, "mntner: announce", "error 1 mntner: Reserved name used~ANNOUNCE"},
		{schema.Mntner, "mntner: AS-MNT", "error 1 mntner: Names starting with 'as-' are reserved for 'as-set'."},
		{schema.Mntner, "mntner: AS64496-MNT", ""},
		{schema.ASSet, "as-set: AS-ANY", "error~Reserved name used"},
		{schema.RouteSet, "route-set: RS-ANY:RS-X", "error~Reserved name used"},
		{schema.InetRtr, "inet-rtr: rtrs-1.example.net", "error~'rtrs-' are reserved for 'rtr-set'"},
		{schema.Person, "nic-hdl: AUTO-12AE", ""},
		{schema.Person, "nic-hdl: EXAMPLE-ADMIN", ""},
		{schema.Person, "nic-hdl: AUTO-1A", "error 3 nic-hdl: Syntax error in AUTO-1A~placeholder"},
		{schema.Person, "nic-hdl: Ann Example", "error 3 nic-hdl: Syntax error in ANN EXAMPLE"},
		{schema.Role, "nic-hdl: RS-TEST", "error~'rs-' are reserved"},
	} {
		checked, problems := schema.Check(smallestWith(t, c.class, c.lines))
		wantProblems(t, problems) // such an object, once imported, can be changed
		wantProblems(t, schema.CheckNew(checked), splitWants(c.want)...)
	}
}

func TestTemplateText(t *testing.T) {
	template, ok := schema.TemplateOf(schema.Route)
	if !ok {
		t.Fatal("route has no template")
	}
	lines := strings.Split(template.String(), "\n")
	for _, want := range []string{
		"route:          [mandatory]  [single]    [primary/look-up key]",
		"origin:         [mandatory]  [single]    [primary/look-up key]",
		"descr:          [optional]   [multiple]  []",
		"member-of:      [optional]   [multiple]  [look-up key, strong references route-set]",
		"tech-c:         [optional]   [multiple]  [look-up key, strong references person/role]",
		"created:        [generated]  [single]    []",
	} {
		if !slices.Contains(lines, want) {
			t.Errorf("no line %q in\n%s", want, template)
		}
	}
	if _, ok := schema.TemplateOf("dictionary"); ok {
		t.Error("dictionary has a template")
	}
}

func FuzzCheck(f *testing.F) {
	for _, class := range schema.Classes() {
		f.Add(smallest[class] + checkTail)
	}
	for _, cases := range [][]checkCase{syntaxCases, memberCases} {
		for _, c := range cases {
			f.Add(smallestWith(f, c.class, c.lines).String())
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		o, err := schema.Parse(text)
		if err != nil {
			return
		}
		before := o.String()
		checked, problems := schema.Check(o)
		schema.CheckNew(checked)
		schema.CheckSrcMembers(checked, schema.Error)
		if len(o.References()) > len(o.Lookups()) || !schema.Equal(o, o) || o.String() != before {
			t.Fatalf("%q was changed or misread", text)
		}
		if schema.HasError(problems) {
			return
		}
		again, problems := schema.Check(objectOf(t, checked.String()))
		notWarning := func(p schema.Problem) bool { return p.Severity != schema.Warning }
		if again.String() != checked.String() || slices.ContainsFunc(problems, notWarning) {
			t.Fatalf("%q became %q, then %q with\n%s", text, checked, again, formatProblems(problems))
		}
		if checked.Class() == schema.MemberOfASSet && !checked.Has(schema.AttrOrigin) {
			return
		}
		// What we accept, a mirror of ours must store unchanged and under the same key.
		id, err := checked.ID()
		mirrored, errMirror := schema.Lenient(again)
		if err != nil || errMirror != nil || id != mirrored || again.String() != checked.String() {
			t.Fatalf("%q is %v (%v), but mirrored is %v (%v): %q", checked, id, err, mirrored, errMirror, again)
		}
	})
}

func BenchmarkCheckRoute(b *testing.B) {
	o := smallestWith(b, schema.Route, "descr: Example\nremarks: one\nnotify: noc@example.net")
	b.ReportAllocs()
	for b.Loop() {
		schema.Check(o)
	}
}
