package regtest

import (
	"fmt"
	"strings"
)

// Dump writes objects of a source, each given on one line with "; " between its attributes.
func Dump(source string, objects ...string) string {
	var b strings.Builder
	for _, o := range objects {
		for attr := range strings.SplitSeq(o+"; source: "+source, "; ") {
			name, text, _ := strings.Cut(attr, ": ")
			fmt.Fprintf(&b, "%-15s %s\n", name+":", text)
		}
		b.WriteByte('\n')
	}
	return b.String()
}

// HardSets returns objects for Dump that put AS-HARD0 and RS-HARD past the
// resolver's budget: each of their paths excludes a different choice of sets.
func HardSets(source string) []string {
	// Each AS-HARDn reaches the next through both AS-Ln and AS-Rn, so each such diamond doubles the paths.
	const diamonds = 40
	objects := []string{"route-set: RS-HARD; members: AS-HARD0"}
	var leaves []string
	for i := range diamonds {
		objects = append(objects, fmt.Sprintf("as-set: AS-HARD%d; members: AS-L%[1]d, AS-R%[1]d", i))
		for _, side := range []string{"L", "R"} {
			leaf := fmt.Sprintf("AS-LEAF-%s%d", side, i)
			leaves = append(leaves, leaf)
			objects = append(objects, "as-set: "+leaf+"; members: AS64496",
				fmt.Sprintf("as-set: AS-%s%d; members: AS-HARD%d; excl-members: %s::%s", side, i, i+1, source, leaf))
		}
	}
	return append(objects, fmt.Sprintf("as-set: AS-HARD%d; members: %s", diamonds, strings.Join(leaves, ", ")))
}
