package schema

import (
	"errors"
	"strings"

	"routebook/schema/policy"
	"routebook/schema/value"
)

// grammar returns a syntax that checks the value against a grammar of the policy language.
func grammar(g policy.Grammar, family value.Family) syntax {
	return func(c *checker, a *Attr) {
		text := a.multilineValue()
		warnings, err := c.checkPolicy(g, family, text)
		if err != nil {
			c.reportFinding(Error, *a, text, *err)
			return
		}
		for _, w := range warnings {
			c.reportFinding(Warning, *a, text, w)
		}
	}
}

func (c *checker) checkPolicy(g policy.Grammar, family value.Family, text string) ([]policy.Finding, *policy.Finding) {
	if g == policy.Inject && c.span.IsValid() {
		route, _ := c.span.Prefix()
		return policy.CheckInject(route, text)
	}
	return policy.Check(g, family, text)
}

// reportFinding adds a problem on the line of the attribute that the finding is about.
func (c *checker) reportFinding(s Severity, a Attr, text string, f policy.Finding) {
	if c.full(c.severity(s)) {
		c.add(Problem{Severity: s}) // it is only counted, so do not search for its line
		return
	}
	offset := min(max(f.Offset, 0), len(text))
	at := a.below(strings.Count(text[:offset], "\n"))
	where := describePlace(text[offset:])
	if s == Error {
		c.syntaxError(at, a.Value(), errors.New(where+": "+f.Text))
	} else {
		c.add(at.Problem(s, f.Text, where))
	}
}

// describePlace names a place in a value by quoting the start of the text that follows it.
func describePlace(rest string) string {
	const excerptLength = 40
	excerpt, _, _ := strings.Cut(rest, "\n")
	if excerpt == "" {
		return "at the end of the value"
	}
	if len(excerpt) > excerptLength {
		excerpt = strings.ToValidUTF8(excerpt[:excerptLength], "") + "..."
	}
	return "at " + value.Quote(excerpt)
}
