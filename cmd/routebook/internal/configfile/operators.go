package configfile

import (
	"regexp"
	"strings"

	"routebook/registry"
	"routebook/schema/value"
)

// operatorName leaves out the characters that separate credentials in the audit.
var operatorName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._@-]{0,63}$`)

func readOperators(tables []*table) (operators []registry.Operator) {
	taken := map[string]bool{}
	for _, t := range tables {
		name, _ := take[string](t, "name", "a string")
		if !operatorName.MatchString(name) {
			t.fail("name", `an operator needs a name of up to 64 letters, digits, ".", "_", "@" and "-"`)
		} else if taken[strings.ToLower(name)] {
			t.fail("name", "there is another operator with this name")
		}
		taken[strings.ToLower(name)] = true

		missing := t.values["hash"] == nil || t.values["hash"] == ""
		hash := parsed(t, "hash", value.Auth{}, parseOverrideHash)
		if missing {
			t.fail("hash", `an operator needs a hash; "routebook passwd" makes one`)
		}
		operators = append(operators, registry.Operator{Name: name, Hash: hash})
	}
	return operators
}
