package schema

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"routebook/schema/value"
)

// maxProblems is how many errors one object is told of, and how many lesser remarks.
const maxProblems = 50

const newObjectHint = "if that line starts a new object, put an empty line before it"

// Check checks the structure and syntax of a submitted object, and the rules of its
// class that need no other object. It returns a copy in canonical form, which is
// fit to store only if none of the problems is an error. It leaves o as it was.
func Check(o *Object) (*Object, []Problem) {
	c := &checker{object: o.Clone()}
	t, ok := templates[o.Class()]
	if !ok {
		c.onObject(Error, value.Quote(string(o.Class()))+" is not a known RPSL class", "the classes are "+joinAs(Classes(), ", "))
		return c.object, c.problems
	}
	c.object.Remove(AttrRPKIState)
	c.hasScopedLists = t.class.IsSet() && (o.Has(AttrSrcMembers) || o.Has(AttrExclMembers))

	counts := make([]int, len(t.fields))
	for i := range c.object.Attrs {
		a := &c.object.Attrs[i]
		n, ok := t.index[a.Name]
		if !ok {
			c.stranger(*a)
			continue
		}
		f := t.fields[n]
		if counts[n]++; counts[n] == 2 && f.count == single && f.presence != generated {
			c.repeated(*a)
		}
		c.attribute(a, f.syntax)
	}
	for n, f := range t.fields {
		if counts[n] == 0 && f.presence == mandatory {
			c.onObject(Error, fmt.Sprintf("Mandatory attribute %q is missing", f.name), "")
		}
	}
	if t.rule != nil {
		t.rule(c)
	}
	return c.object, c.report()
}

// checker is the state of one call of Check.
type checker struct {
	object *Object
	tally
	hasScopedLists bool

	// What the attributes read so far have said, for those that follow and for the class's rule.
	span       value.Span // the addresses of a route or inet(6)num with a valid key
	grants     []grant
	members    []*listedMember // kept only if hasScopedLists
	badMembers bool
}

// tally collects problems up to a cap. Errors have their own, so that warnings never crowd one out.
type tally struct {
	problems       []Problem
	errors, others int
}

func (t *tally) count(s Severity) *int {
	if s == Error {
		return &t.errors
	}
	return &t.others
}

func (t *tally) full(s Severity) bool { return *t.count(s) >= maxProblems }

func (t *tally) add(p Problem) {
	if !t.full(p.Severity) {
		t.problems = append(t.problems, p)
	}
	*t.count(p.Severity)++
}

func (c *checker) report() []Problem {
	line := c.object.Attrs[0].Line
	if n := c.errors - maxProblems; n > 0 {
		c.problems = append(c.problems, Problem{Severity: Error, Line: line, Text: fmt.Sprintf("Further errors not shown: %d", n)})
	}
	if n := c.others - maxProblems; n > 0 {
		c.problems = append(c.problems, Problem{Severity: Warning, Line: line, Text: fmt.Sprintf("Further warnings not shown: %d", n)})
	}
	return c.problems
}

func (c *checker) onObject(s Severity, text, cause string) {
	c.add(Problem{Severity: s, Line: c.object.Attrs[0].Line, Text: text, Cause: cause})
}

// syntaxError blames text, which is the attribute's value or one item of it.
func (c *checker) syntaxError(a Attr, text string, cause error) {
	if text == "" {
		c.add(a.Problem(Error, "Syntax error in "+string(a.Name)+":", "the value is empty"))
		return
	}
	c.add(a.Problem(Error, "Syntax error in "+shorten(text), cause.Error()))
}

// stranger never shows the value: the attribute may be a misspelt "password".
func (c *checker) stranger(a Attr) {
	name := value.Quote(string(a.Name))
	if knownAttrs[a.Name] {
		c.add(a.Problem(Error, name+" is not valid for this object type", c.strangerHint(a.Name)))
	} else {
		c.add(a.Problem(Error, name+" is not a known RPSL attribute", ""))
	}
}

func (c *checker) strangerHint(name AttrName) string {
	if _, isClass := templates[Class(name)]; isClass {
		return newObjectHint
	}
	return fmt.Sprintf("the query \"-t %s\" lists the attributes of the class", c.object.Class())
}

func (c *checker) repeated(a Attr) {
	cause := "only one is allowed"
	if a.Line > 0 {
		cause += fmt.Sprintf(", and the second is on line %d", a.Line)
	}
	if Class(a.Name) == c.object.Class() {
		cause += "; " + newObjectHint
	}
	c.onObject(Error, fmt.Sprintf("Attribute %q appears more than once", a.Name), cause)
}

var (
	secretMarks = []string{"PASSW", "OVERRIDE", "API-KEY", "-PW", "$"}
	secretForm  = regexp.MustCompile(`(?:^|\s)(?:PASSW\w*|OVERRIDE|API-KEY)\s*:|\sPASSW(?:OR)?D\s|(?:MD5|CRYPT)-PW\s|\$\d[A-Z]?\$`)
)

// holdsSecret finds a credential that has slipped into another attribute, as an indented
// auth line does. The marks spare a filter of megabytes the slow pattern.
func holdsSecret(text string) bool {
	text = value.Upper(text)
	return slices.ContainsFunc(secretMarks, func(mark string) bool { return strings.Contains(text, mark) }) && secretForm.MatchString(text)
}

// attribute runs a syntax, and withholds what it said if that might quote a credential.
func (c *checker) attribute(a *Attr, check syntax) {
	before, submitted := c.tally, *a
	check(c, a)
	silent := len(c.problems) == len(before.problems)
	if silent || a.Name == AttrAuth || !holdsSecret(submitted.Value()) {
		return
	}
	c.tally, *a = before, submitted
	c.secretIn(submitted)
}

func (c *checker) secretIn(a Attr) {
	c.add(a.Problem(Error, "Syntax error in "+string(a.Name)+":",
		"the value is not shown, since it seems to hold a password or hash; a line that starts with a blank continues the attribute above it"))
}

// limitAuths bounds the work that one maintainer can cause.
func limitAuths(c *checker) {
	if n := len(slices.Collect(c.object.All(AttrAuth))); n > maxAuths {
		c.onObject(Error, `Too many "auth:" attributes`, fmt.Sprintf("there are %d, and at most %d are allowed", n, maxAuths))
	}
}

// needOneFilter is RFC 4012 section 4.3.
func needOneFilter(c *checker) {
	switch old, mp := c.object.Has("filter"), c.object.Has("mp-filter"); {
	case old && mp:
		c.onObject(Error, "A filter-set object cannot contain both filter and mp-filter attributes", "mp-filter can hold the prefixes of both families")
	case !old && !mp:
		c.onObject(Error, "A filter-set object must contain either filter or mp-filter attribute", "")
	}
}

// needPeering is RFC 4012 section 4.4.
func needPeering(c *checker) {
	if !c.object.Has("peering") && !c.object.Has("mp-peering") {
		c.onObject(Error, "A peering-set object must contain either peering or mp-peering attribute", "")
	}
}
