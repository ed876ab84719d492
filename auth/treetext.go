package auth

import "strings"

// Expression returns the tree as the extended route creation proposal writes
// one: ( A AND ( B OR C ) ). A branch that cannot be met reads <nobody>.
func (t *Tree) Expression() string {
	switch {
	case t.Op == Maintainer:
		return string(t.Maintainer)
	case len(t.Children) == 0:
		return "<nobody>"
	case len(t.Children) == 1:
		return t.Children[0].Expression()
	}
	parts := make([]string, len(t.Children))
	for i, c := range t.Children {
		parts[i] = c.Expression()
	}
	operator := " " + strings.ToUpper(string(t.Op)) + " "
	return "( " + strings.Join(parts, operator) + " )"
}

// Label says in one line what the node asks for.
func (t *Tree) Label() string {
	var parts []string
	if t.Party != "" {
		parts = append(parts, string(t.Party))
	}
	switch {
	case t.Op == Maintainer:
		parts = append(parts, string(t.Maintainer))
	case t.Attr != "":
		parts = append(parts, string(t.Attr)+" of "+t.Object.String())
	case t.Op == All:
		parts = append(parts, "all of")
	case t.Op == Any:
		parts = append(parts, "one of")
	}
	if t.Note != "" {
		parts = append(parts, t.Note)
	}
	label := strings.Join(parts, ": ")
	if t.Attr != "" && len(t.Children) > 1 {
		label += ", one of"
	}
	return label
}

// String draws the evaluated tree, one node a line.
func (t *Tree) String() string {
	var b strings.Builder
	t.draw(&b, "")
	return b.String()
}

func (t *Tree) draw(b *strings.Builder, indent string) {
	mark := "[unmet] "
	if t.Met {
		mark = "[met]   "
	}
	b.WriteString(mark + indent + t.Label() + "\n")
	for _, c := range t.Children {
		c.draw(b, indent+"  ")
	}
}
