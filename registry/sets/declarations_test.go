package sets

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"routebook/schema/value"
)

// The general registries seldom have a declaration and an aut-num for one AS, so these have little else.
func TestDeclarationsCountAsTheModelSays(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		texts := []string{"as-set: AS-A; source: ONE; members: " + strings.Join(someASNs, ", ")}
		for _, asn := range someASNs {
			for _, source := range someSources {
				if rapid.Bool().Draw(t, "aut-num") {
					texts = append(texts, fmt.Sprintf("aut-num: %s; source: %s", asn, source))
				}
				if names := one(t, "", "AS-A AS-B", "AS-B"); names != "" {
					const format = "member-of-as-set: %s; origin: %s; source: %s"
					texts = append(texts, fmt.Sprintf(format, names, asn, source))
				}
			}
		}
		opt := drawOptions(t)
		opt.Verify = true
		m := newModel(objects(texts...), opt)
		ex := must(indexOf(texts...).Explain(ref("AS-A"), opt))

		if got, want := sorted(ex.Members), keysOf(m.walk(m.find(ex.Set)).asns); got != want {
			t.Fatalf("got the members %s, want %s", got, want)
		}
		var gotAside, gotDisagreeing []string
		for _, d := range ex.SetAside {
			gotAside = append(gotAside, d.Member+"@"+string(d.Source))
		}
		for _, d := range ex.Disagreements {
			gotDisagreeing = append(gotDisagreeing, d.Member)
		}
		wantAside, wantDisagreeing := m.doubtsAbout("AS-A")
		if !slices.Equal(gotAside, wantAside) || !slices.Equal(gotDisagreeing, wantDisagreeing) {
			t.Fatalf("got %v set aside and %v disagreeing, want %v and %v",
				gotAside, gotDisagreeing, wantAside, wantDisagreeing)
		}
	})
}

// doubtsAbout returns the declarations that do not count, and the ASes whose others differ on the root.
func (m model) doubtsAbout(root string) (setAside, disagreeing []string) {
	for _, asn := range someASNs {
		namesRoot := map[bool]bool{}
		for _, source := range m.Sources {
			o, counts := m.declaration(must(value.ParseASN(asn)), source)
			if counts {
				namesRoot[slices.Contains(o.Attrs[0].Items(), root)] = true
			} else if o != nil {
				setAside = append(setAside, asn+"@"+string(source))
			}
		}
		if namesRoot[true] && namesRoot[false] {
			disagreeing = append(disagreeing, asn)
		}
	}
	return setAside, disagreeing
}

func TestWhyNamesADeclarationThatWasSetAside(t *testing.T) {
	x := indexOf("as-set: AS-A; members: AS1", "aut-num: AS1; source: SILENT",
		"member-of-as-set: AS-A; origin: AS1", "member-of-as-set: AS-B; origin: AS1; source: HOLDER")
	opt := Options{Sources: []value.Source{"TEST", "HOLDER", "SILENT"}, Verify: true, Unchecked: []value.Source{"TEST"}}
	reason := must(x.Why(ref("AS-A"), Subject{asn: 1}, opt))
	got := fmt.Sprint(reason.Text, reason.Pruning, reason.SetAside)
	const want = "AS1 is not in TEST::AS-A: TEST::AS-A lists AS1, but no member-of-as-set object of AS1 that counts " +
		"names AS-A.&{AS1 [HOLDER] [AS-B]} [{AS1 TEST [AS-A] [SILENT]}]"
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
