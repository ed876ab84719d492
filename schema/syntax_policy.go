package schema

import (
	"errors"
	"strings"

	"routebook/schema/policy"
	"routebook/schema/value"
)

// grammar makes a syntax of one of the policy language's grammars.
func grammar(g policy.Grammar, family value.Family) syntax {
	return func(c *checker, a *Attr) {
		text := a.folded()
		warnings, err := c.checkPolicy(g, family, text)
		if err != nil {
			c.finding(Error, *a, text, *err)
			return
		}
		for _, w := range warnings {
			c.finding(Warning, *a, text, w)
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

// finding places a finding on its own line of the attribute, and quotes the text from there on.
func (c *checker) finding(s Severity, a Attr, text string, f policy.Finding) {
	if c.full(s) {
		c.add(Problem{Severity: s}) // only counted, so spare the search for its line
		return
	}
	const excerptLength = 40
	offset := min(max(f.Offset, 0), len(text))
	at := a.below(strings.Count(text[:offset], "\n"))
	where := "at the end of the value"
	if excerpt, _, _ := strings.Cut(text[offset:], "\n"); len(excerpt) > excerptLength {
		where = "at " + value.Quote(strings.ToValidUTF8(excerpt[:excerptLength], "")+"...")
	} else if excerpt != "" {
		where = "at " + value.Quote(excerpt)
	}
	if s == Error {
		c.syntaxError(at, a.Value(), errors.New(where+": "+f.Text))
	} else {
		c.add(at.Problem(s, f.Text, where))
	}
}
