package schema_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"routebook/schema"
)

func TestReferences(t *testing.T) {
	for text, want := range map[string][]string{
		"route: 192.0.2.0/24\norigin: AS1\nmnt-by: a, b c\nmnt-by: A\nmnt-lower: a\n" +
			"mnt-routes: d, e{192.0.2.0/24^+}\nmnt-routes: f any\n" +
			"member-of: as01:rs-x\nadmin-c: ann  example # desk\ntech-c:\nping-hdl: p1\n" +
			"org: ORG-X\nnotify: a@example.net": {
			"3 mnt-by A [mntner]", "3 mnt-by B [mntner]", "3 mnt-by C [mntner]", "5 mnt-lower A [mntner]",
			"6 mnt-routes D [mntner]", "6 mnt-routes E [mntner]", "7 mnt-routes F [mntner]",
			"8 member-of AS1:RS-X [route-set]", "9 admin-c ANN EXAMPLE [person role]", "11 ping-hdl P1 [person role]",
		},
		"mntner: M\nauth: MD5-PW " + goodMD5 + "\nauth: pgpkey-0123abcd\nreferral-by: r\nmnt-ref: x": {
			"3 auth PGPKEY-0123ABCD [key-cert]", "4 referral-by R [mntner]",
		},

		"as-set: AS-X\nmembers: AS-Y\nmbrs-by-ref: any, m": {"3 mbrs-by-ref M [mntner]"},
		"aut-num: AS1\nmember-of: AS-X":                    {"2 member-of AS-X [as-set]"},
		"inet-rtr: r.example.net\nmember-of: RTRS-X":       {"2 member-of RTRS-X [rtr-set]"},
		"poem: P\nmember-of: AS-X":                         nil,
	} {
		o := objectOf(t, text)
		var got []string
		for _, r := range o.References() {
			got = append(got, fmt.Sprint(r.Attr.Line, " ", r.Attr.Name, " ", r.Key, " ", r.Classes))
			lookup := schema.Lookup{Attr: r.Attr.Name, Value: r.Key}
			if !schema.Refers(o.Class(), r.Attr.Name, r.Classes[0]) || !slices.Contains(o.Lookups(), lookup) {
				t.Errorf("%s %s cannot be looked up as a reference", r.Attr.Name, r.Key)
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q refers to\n%q, want\n%q", text, got, want)
		}
	}
	if schema.Refers(schema.ASSet, schema.AttrMembers, schema.ASSet) ||
		schema.Refers(schema.Route, schema.AttrMemberOf, schema.ASSet) {
		t.Error("names in members and org need not exist")
	}
}

func TestLookupsAgreeWithQueries(t *testing.T) {
	for _, c := range []struct {
		attr         schema.AttrName
		stored, want string
	}{
		{"origin", "as064496", "AS64496"},
		{"local-as", "as1", "AS1"},
		{"members", "as01:as-x^+", "AS1:AS-X"},
		{"members", "rtr.example.net.", "RTR.EXAMPLE.NET"},
		{"mp-members", "2001:0db8::/32^48", "2001:DB8::/32"},
		{"mp-members", "2001:0db8::1", "2001:DB8::1"},
		{"src-members", "cafe::rs-x^24", "RS-X"},
		{"src-members", "face::/16", "FACE::/16"},
		{"excl-members", "RIPE::AS1:AS-X", "AS1:AS-X"},
		{"member-of-as-set", "as-x", "AS-X"},
		{"zone-c", "z1-test", "Z1-TEST"},
		{"person", "Ann  Example", "ANN EXAMPLE"},
		{"notify", "noc@example.net", "NOC@EXAMPLE.NET"},
		{"upd-to", "noc@example.net", "NOC@EXAMPLE.NET"},
		{"mnt-nfy", "noc@example.net", "NOC@EXAMPLE.NET"},
		{"auth", "pgpkey-0123abcd", "PGPKEY-0123ABCD"},
	} {
		want := schema.Lookup{Attr: c.attr, Value: schema.Key(c.want)}
		o := objectOf(t, fmt.Sprintf("x: x\n%s: %s # note\n%[1]s: %[3]s", c.attr, c.stored, c.want))
		if got := o.Lookups(); !slices.Equal(got, []schema.Lookup{want}) {
			t.Errorf("%s: %s has the inverse keys %v, want %v", c.attr, c.stored, got, want)
		}
		upperAttr := schema.AttrName(strings.ToUpper(string(c.attr)))
		if got, err := schema.ParseLookup(upperAttr, " "+c.stored); err != nil || got != want {
			t.Errorf("a query for %s %s asks for %v, %v, want %v", c.attr, c.stored, got, err, want)
		}
	}
}

func TestLookupsLeaveOut(t *testing.T) {
	o := objectOf(t, "mntner: M\nauth: MD5-PW "+goodMD5+"\nadmin-c:\nmnt-by: "+strings.Repeat("A", 600))
	if got := o.Lookups(); len(got) != 0 {
		t.Errorf("got %v", got)
	}
	const unsupported = "not supported for descr,only supported for attributes: abuse-c, admin-c"
	if _, err := schema.ParseLookup("descr", "x"); err == nil || !strings.Contains(err.Error(), unsupported) {
		t.Errorf("descr gave %v", err)
	}
	if l, err := schema.ParseLookup("origin", " "); err == nil {
		t.Errorf("an empty value gave %v", l)
	}
}

func TestAutoHandle(t *testing.T) {
	for text, want := range map[string]string{"AUTO-1": "1 ", "auto-12ae": "12 AE", "AUTO-3ABCD": "3 ABCD"} {
		if n, initials, ok := schema.AutoHandle(text); !ok || fmt.Sprint(n, " ", initials) != want {
			t.Errorf("AutoHandle(%q) = %d, %q, %v", text, n, initials, ok)
		}
	}
	texts := []string{
		"", "AUTO-", "AUTO-0", "AUTO-AE", "AUTO-1A", "AUTO-1ABCDE", "AUTO-1A2B", "AUTO-+1", "AUTO1-TEST",
		"AUTO-99999999999",
	}
	for _, text := range texts {
		if _, _, ok := schema.AutoHandle(text); ok {
			t.Errorf("%q is taken for a placeholder", text)
		}
	}
}
