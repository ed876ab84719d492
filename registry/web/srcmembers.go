package web

import "routebook/schema"

// leaveOutGeneratedMembers spares the editor of a set a second list, which would keep what they remove from the first.
func (view *updateView) leaveOutGeneratedMembers(text string) string {
	set, err := schema.Parse(text)
	if err != nil {
		return text
	}
	shorter := schema.WithoutGeneratedMembers(set)
	if shorter == nil {
		return text
	}
	view.Purpose += " Edit src-members: the list for older software is left out here, and is generated from it."
	return shorter.String()
}
