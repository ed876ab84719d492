package schema

import (
	"fmt"
	"net/netip"
	"strings"

	"routebook/schema/value"
)

// CheckForIRRd warns of values that are valid here, but that IRRd 4 cannot parse. It reads the keys and the
// inverse keys even in a mirror, and drops an object if one of them fails. The object must have passed Check.
func CheckForIRRd(o *Object) []Problem {
	var problems []Problem
	for _, a := range o.Attrs {
		why := whyIRRdRejects(o.Class(), a)
		if why == nil {
			continue
		}
		for _, item := range a.Items() {
			if reason := why(item); reason != "" && len(problems) < maxProblems {
				cause := fmt.Sprintf("IRRd cannot read %s: %s", value.Quote(item), reason)
				problems = append(problems, a.Problem(Warning, "IRRd mirrors will drop this object", cause))
			}
		}
	}
	return problems
}

// whyIRRdRejects returns the test for the items of an attribute, or nil. The test gives "" for an item that passes.
func whyIRRdRejects(class Class, a Attr) func(string) string {
	switch {
	case a.Name == AttrName(Mntner), a.Name == AttrMntBy, a.Name == AttrMbrsByRef:
		return tooShortForIRRd
	case a.Name == AttrName(InetRtr):
		return noDNSNameForIRRd
	case a.Name == AttrName(Route6), a.Name == AttrName(Inet6num):
		return dottedIPv6
	case class == RtrSet && (a.Name == AttrMembers || a.Name == AttrMPMembers):
		return noRouterForIRRd
	default:
		return nil
	}
}

func tooShortForIRRd(name string) string {
	if len(name) < 2 {
		return "a name needs two characters"
	}
	return ""
}

func noDNSNameForIRRd(name string) string {
	switch {
	case strings.Contains(name, "_"):
		return "a DNS name has no underscore"
	case strings.HasSuffix(name, "."):
		return "it takes no final dot"
	default:
		return ""
	}
}

func noRouterForIRRd(member string) string {
	if addr, err := netip.ParseAddr(member); err == nil && addr.Is6() {
		return "a member must look like a DNS name or a set"
	}
	if _, err := value.ParseSetName(member); err == nil {
		return ""
	}
	return noDNSNameForIRRd(member)
}

func dottedIPv6(prefix string) string {
	if strings.Contains(prefix, ".") {
		return "it takes no dots in an IPv6 prefix"
	}
	return ""
}
