package schema

import (
	"fmt"
	"slices"

	"routebook/schema/value"
)

// maxProblems is how many errors are reported for one object, and also how many other problems.
const maxProblems = 50

const newObjectHint = "if that line starts a new object, put an empty line before it"

// Check checks the structure and syntax of a submitted object, and the rules of its
// class that need no other object. It returns a copy in canonical form, which is
// fit to store only if none of the problems is an error. It leaves o as it was.
func Check(o *Object) (*Object, []Problem) {
	return (&checker{object: o.Clone()}).check()
}

func (c *checker) check() (*Object, []Problem) {
	o := c.object
	template, ok := c.template()
	if !ok {
		text := value.Quote(string(o.Class())) + " is not a known RPSL class"
		c.onObject(Error, text, "the classes are "+joinAs(Classes(), ", "))
		return c.object, c.problems
	}
	c.object.Remove(AttrRPKIState)
	c.hasScopedLists = template.class.IsSet() && (o.Has(AttrSrcMembers) || o.Has(AttrExclMembers))
	if o.HasLaterSpelling() && !c.takeLaterSpelling() {
		return c.object, c.report()
	}
	c.findOldLines()

	c.checkAttrs(template)
	if template.rule != nil {
		template.rule(c)
	}
	return c.object, c.report()
}

// checkAttrs checks each attribute against its field in the template, and then looks for missing ones.
func (c *checker) checkAttrs(template Template) {
	counts := make([]int, len(template.fields))
	for i := range c.object.Attrs {
		a := &c.object.Attrs[i]
		position, ok := template.index[a.Name]
		// The drafts on src-members and excl-members allow no exception, since a fault there changes filters.
		isScopedList := ok && (a.Name == AttrSrcMembers || a.Name == AttrExclMembers)
		c.inherited = c.isOldLine(i) && !isScopedList
		c.checkOldControls(*a)
		if !ok {
			c.reportUnknown(*a)
			continue
		}
		f := template.fields[position]
		counts[position]++
		if counts[position] == 2 && f.count == single && f.presence != generated {
			c.reportRepeated(*a)
		}
		for _, p := range template.indentedAttrs(*a) {
			c.add(p)
		}
		c.checkSyntax(a, f.syntax)
	}
	c.inherited = false

	for position, f := range template.fields {
		if counts[position] == 0 && f.presence == mandatory {
			c.onAttrs(fmt.Sprintf("Mandatory attribute %q is missing", f.name), "", f.name)
		}
	}
}

// checker is the state of one call of Check.
type checker struct {
	object *Object
	tally
	hasScopedLists bool

	// These are set only by CheckAgainst.
	precedent *Precedent
	oldLines  []bool // for each attribute, whether the stored object has it too
	inherited bool   // the attribute that is being checked is such a one, so its errors become warnings

	// What the attributes read so far have said, for those that follow and for the class's rule.
	span       value.Span // the addresses of a route or inet(6)num with a valid key
	grants     []grant
	members    []*listedMember // kept only if hasScopedLists
	badMembers bool
}

// tally collects up to maxProblems problems, and counts the rest. It counts errors
// separately, so that warnings never crowd one out.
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

// report returns the problems, and says how many were left out.
func (c *checker) report() []Problem {
	line := c.object.Attrs[0].Line
	if n := c.errors - maxProblems; n > 0 {
		text := fmt.Sprintf("Further errors not shown: %d", n)
		c.problems = append(c.problems, Problem{Severity: Error, Line: line, Text: text})
	}
	if n := c.others - maxProblems; n > 0 {
		text := fmt.Sprintf("Further warnings not shown: %d", n)
		c.problems = append(c.problems, Problem{Severity: Warning, Line: line, Text: text})
	}
	return c.problems
}

// onObject adds a problem that is about the whole object.
func (c *checker) onObject(s Severity, text, cause string) {
	c.add(Problem{Severity: s, Line: c.object.Attrs[0].Line, Text: text, Cause: cause})
}

// syntaxError reports an error in text, which is the attribute's value or one item of it.
func (c *checker) syntaxError(a Attr, text string, cause error) {
	if text == "" {
		c.add(a.Problem(Error, "Syntax error in "+string(a.Name)+":", "the value is empty"))
		return
	}
	c.add(a.Problem(Error, "Syntax error in "+shorten(text), cause.Error()))
}

// reportUnknown reports an attribute that the class does not have. It never shows the
// value, because the attribute may be a misspelt "password".
func (c *checker) reportUnknown(a Attr) {
	name := value.Quote(string(a.Name))
	if knownAttrs[a.Name] {
		c.add(a.Problem(Error, name+" is not valid for this object type", c.wrongClassHint(a.Name)))
	} else {
		c.add(a.Problem(Error, name+" is not a known RPSL attribute", ""))
	}
}

func (c *checker) wrongClassHint(name AttrName) string {
	if _, isClass := templates[Class(name)]; isClass {
		return newObjectHint
	}
	return fmt.Sprintf("the query \"-t %s\" lists the attributes of the class", c.object.Class())
}

func (c *checker) reportRepeated(a Attr) {
	cause := "only one is allowed"
	if a.Line > 0 {
		cause += fmt.Sprintf(", and the second is on line %d", a.Line)
	}
	if Class(a.Name) == c.object.Class() {
		cause += "; " + newObjectHint
	}
	c.onAttrs(fmt.Sprintf("Attribute %q appears more than once", a.Name), cause, a.Name)
}

// checkSyntax checks one attribute. If that finds problems, and the value seems to hold
// a credential, it replaces them by one error that does not quote the value.
func (c *checker) checkSyntax(a *Attr, check syntax) {
	before := c.tally
	submitted := *a
	check(c, a)

	noProblems := len(c.problems) == len(before.problems)
	if noProblems || a.Name == AttrAuth || !holdsSecret(submitted.Value()) {
		return
	}
	c.tally = before
	*a = submitted
	c.reportSecret(submitted)
}

func (c *checker) reportSecret(a Attr) {
	c.add(a.Problem(Error, "Syntax error in "+string(a.Name)+":",
		"the value is not shown, since it seems to hold a password or hash; "+
			"a line that starts with a blank continues the attribute above it"))
}

// checkMaintainer holds the rules of a mntner.
func checkMaintainer(c *checker) {
	limitAuths(c)
	keepUsableAuth(c)
}

// limitAuths bounds the work that one maintainer can cause.
func limitAuths(c *checker) {
	if n := len(slices.Collect(c.object.All(AttrAuth))); n > maxAuths {
		cause := fmt.Sprintf("there are %d, and at most %d are allowed", n, maxAuths)
		c.onObject(Error, `Too many "auth:" attributes`, cause)
	}
}

// needOneFilter requires a filter-set to have either filter or mp-filter (RFC 4012 section 4.3).
func needOneFilter(c *checker) {
	hasFilter := c.object.Has("filter")
	hasMPFilter := c.object.Has("mp-filter")
	switch {
	case hasFilter && hasMPFilter:
		c.onAttrs("A filter-set object cannot contain both filter and mp-filter attributes",
			"mp-filter can hold the prefixes of both families", "filter", "mp-filter")
	case !hasFilter && !hasMPFilter:
		c.onAttrs("A filter-set object must contain either filter or mp-filter attribute", "", "filter", "mp-filter")
	}
}

// needPeering requires a peering-set to have a peering (RFC 4012 section 4.4).
func needPeering(c *checker) {
	if !c.object.Has("peering") && !c.object.Has("mp-peering") {
		c.onAttrs("A peering-set object must contain either peering or mp-peering attribute", "",
			"peering", "mp-peering")
	}
}
