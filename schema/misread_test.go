package schema_test

import (
	"strings"
	"testing"

	"routebook/schema"
)

func TestNoLineBreakOfUnicodeIsKept(t *testing.T) {
	for _, c := range []struct {
		mode       schema.Mode
		text, want string
		severity   schema.Severity
	}{
		{schema.Submission, "one\u2028origin: AS2", "one origin: AS2", schema.Warning},
		{schema.Submission, "one\u2029origin: AS2", "one origin: AS2", schema.Warning},
		{schema.Submission, "one\u0085origin: AS2", "one origin: AS2", schema.Error},
		{schema.Dump, "one\u2028origin: AS2", "one origin: AS2", schema.Warning},
		{schema.Dump, "one\u2029origin: AS2", "one origin: AS2", schema.Warning},
		{schema.Dump, "one\u0085origin: AS2", "one origin: AS2", schema.Warning},
		{schema.Dump, "one\rorigin: AS2", "one origin: AS2", schema.Warning},
		{schema.Dump, "Ã\u0085rhus Ã¼", "Århus Ã¼", schema.Warning},
		{schema.Dump, "å\u0085¥ Ñ\u0085", "入 х", schema.Warning},
		{schema.Dump, "Â\u0085origin: AS2", "Â origin: AS2", schema.Warning},
	} {
		p := schema.ReadText("route: 192.0.2.0/24\ndescr: "+c.text+"\nsource: T\n", c.mode, 1)[0]
		got := p.Object.Value("descr")
		if got != c.want || len(p.Problems) != 1 || p.Problems[0].Severity != c.severity {
			t.Errorf("%q gave %q and %v, want %q and one %s", c.text, got, p.Problems, c.want, c.severity)
		}
	}
}

func TestAnIndentedAttributeGetsAWarning(t *testing.T) {
	for line, warns := range map[string]bool{
		" members: AS64501":          true,
		"\tMnt-By : A-MNT":           true,
		" see: https://example.net/": false,
		" origin: AS1":               false, // an as-set has none
		"+members: AS64501":          false,
	} {
		_, problems := schema.Check(objectOf(t, "as-set: AS-A\ndescr: one\n two\n"+line+"\nmnt-by: A-MNT\nsource: T"))
		warned := len(problems) == 1 && problems[0].Line == 4 && strings.HasPrefix(problems[0].Text, "An indented")
		if warned != warns || schema.HasError(problems) {
			t.Errorf("%q gave %v", line, problems)
		}
	}
}

func TestAnImportKeepsAKeyWithOneMeaning(t *testing.T) {
	const skipped = ""
	for text, want := range map[string]schema.Key{
		"aut-num: 64496":                              "AS64496",
		"aut-num: AS 64496":                           "AS64496",
		"aut-num: AS1.10":                             "AS65546",
		"aut-num: AS1.65536":                          skipped,
		"aut-num: 64496 64497":                        skipped,
		"as-block: 64496 - 64511":                     "AS64496 - AS64511",
		"as-block: AS64496":                           "AS64496 - AS64496",
		"inetnum: 192.0.2.1":                          "192.0.2.1 - 192.0.2.1",
		"inetnum: 10.1/16":                            "10.1.0.0 - 10.1.255.255",
		"inetnum: 10.1/24":                            skipped,
		"inet6num: 2001:db8::1":                       "2001:db8::1/128",
		"route: 192.0.2/24\norigin: 1":                "192.0.2.0/24AS1",
		"route: 192.0.2.0 / 24\norigin: AS1":          "192.0.2.0/24AS1",
		"route: 192.0.2.0/255.255.255.0\norigin: AS1": "192.0.2.0/24AS1",
		"route: 192.0.0.0/255.0.255.0\norigin: AS1":   skipped,
		"route: 192.0.2.0\norigin: AS1":               skipped,
		"as-set: as-old.net":                          "AS-OLD.NET",
		"inet-rtr: 192.0.2.1":                         "192.0.2.1",
		"mntner: A-MNT\nsource: x":                    "A-MNT",
	} {
		o := objectOf(t, text+"\nsource: X")
		id, _ := schema.Lenient(o)
		if id.Key != want {
			t.Errorf("%q has the key %q, want %q", text, id.Key, want)
		}
		if stored, err := o.ID(); want != skipped && (err != nil || stored != id) {
			t.Errorf("%q is stored as %v, %v", text, stored, err)
		}
	}
}
