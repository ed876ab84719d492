package web

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// Limits on what a set's page shows.
const (
	maxMembers   = 60
	maxFindings  = 20 // of each kind
	maxSteps     = 100
	treePage     = 100 // member sets of the set at the top of the tree
	maxTreeRows  = 400
	maxTreeDepth = 8
)

type setView struct {
	*sets.Explanation
	Name               string // the set as it was asked for
	SourceList         string // the sources in force
	ChosenSources      string // the same, but empty unless the user chose them
	Verify             bool
	ObjectURL, JSONURL string
	choices            url.Values // the parameters that links to this page keep

	// Question is the AS, prefix or set that the user asked about.
	// Reason is the answer, unless there is a QuestionError.
	Question      string
	QuestionError string
	Reason        *sets.Reason
	Steps         excerpt[sets.Step]

	// Containing is the sets that contain this one, and ContainingQuestion those that contain the Question.
	Containing, ContainingQuestion *containersView

	Sizes []sizeChart // empty unless the set is watched

	Past pastView

	Top              *branch
	Above            excerpt[*branch] // the nearest sets above Top, nearest first
	First, Last      int              // which of Top's member sets are shown, from 1
	PrevURL, NextURL string
	Drawn            int // how many sets the tree shows

	SomeMembers       excerpt[string]
	SomeExcluded      excerpt[sets.Exclusion]
	SomeUnused        excerpt[string]
	SomePruned        excerpt[sets.Pruning]
	SomeSetAside      excerpt[sets.SetAside]
	SomeDisagreements excerpt[sets.Disagreement]
	SomeMissing       excerpt[sets.Missing]
	SomeAmbiguous     excerpt[sets.Ambiguity]
	SomeLoops         excerpt[sets.Loop]
	SomeUnreadable    excerpt[sets.Unreadable]
}

// branch is a row of the tree. Node is nil if the link leads to no set.
type branch struct {
	sets.Link
	Node     *sets.Node
	URL      string // the page with this set at the top of the tree
	Children []*branch
}

func (s *site) setPage(r *http.Request) (answer, error) {
	q, err := s.readSetQuery(r)
	if err != nil {
		return answer{}, err
	}
	from, err := q.number("from")
	if err != nil {
		return answer{}, err
	}
	explanation, err := s.explain(r.Context(), q)
	if err != nil {
		return answer{}, err
	}
	view := newSetView(q, explanation)

	if view.Question != "" {
		view.Reason, err = s.why(r.Context(), q)
		if err != nil {
			view.QuestionError = err.Error()
		} else {
			view.Steps = excerptOf(view.Reason.Path, maxSteps)
		}
	}

	s.addContainers(view, q)

	view.Sizes, err = s.sizeCharts(r.Context(), explanation.Set, explanation.Class)
	if err != nil {
		return answer{}, err
	}

	if err := s.addPast(r, q, view); err != nil {
		return answer{}, err
	}

	top := 0
	if name := value.Upper(q.text("at")); name != "" && !q.asksForTime() {
		top = slices.IndexFunc(explanation.Tree, func(node sets.Node) bool { return node.String() == name })
		if top < 0 {
			return answer{}, notFound("%s is not among the sets of %s.", value.Quote(name), explanation.Set)
		}
	}
	view.drawTree(top, from)
	return render("set", view)
}

func newSetView(q setQuery, explanation *sets.Explanation) *setView {
	id := schema.ID{Class: explanation.Class, Key: schema.Key(explanation.Set.Name)}
	view := &setView{
		Explanation: explanation,
		Name:        q.asked.String(),
		SourceList:  q.sourceList(),
		Verify:      q.options.Verify,
		ObjectURL:   objectURL(explanation.Set.Source, id),
		choices:     url.Values{"verify": {strconv.FormatBool(q.options.Verify)}},
		Question:    q.text("member"),

		SomeMembers:       excerptOf(explanation.Members, maxMembers),
		SomeExcluded:      excerptOf(explanation.Excluded, maxFindings),
		SomeUnused:        excerptOf(explanation.UnusedExclusions, maxFindings),
		SomePruned:        excerptOf(explanation.Pruned, maxFindings),
		SomeSetAside:      excerptOf(explanation.SetAside, maxFindings),
		SomeDisagreements: excerptOf(explanation.Disagreements, maxFindings),
		SomeMissing:       excerptOf(explanation.Missing, maxFindings),
		SomeAmbiguous:     excerptOf(explanation.Ambiguous, maxFindings),
		SomeLoops:         excerptOf(explanation.Loops, maxFindings),
		SomeUnreadable:    excerptOf(explanation.Unreadable, maxFindings),
	}
	if q.text("sources") != "" {
		view.ChosenSources = view.SourceList
		view.choices.Set("sources", view.ChosenSources)
	}
	view.JSONURL = "/v1/sets/" + url.PathEscape(view.Name) + "?" + view.choices.Encode()
	return view
}

// url returns a section of this page, with the same choices and more parameters.
func (view *setView) url(section string, more url.Values) string {
	values := maps.Clone(view.choices)
	maps.Copy(values, more)
	return setURL(view.Name) + "?" + values.Encode() + "#" + section
}

// WhyURL returns the page that explains why the set holds a member, or does not.
func (view *setView) WhyURL(member string) string {
	return view.url("why", url.Values{"member": {member}})
}

// treePageURL returns the page that shows the member sets of Top, starting at the given one.
func (view *setView) treePageURL(from int) string {
	return view.url("tree", url.Values{"at": {view.Top.Node.String()}, "from": {strconv.Itoa(from)}})
}

func (view *setView) newBranch(link sets.Link) *branch {
	b := &branch{Link: link}
	if link.Node >= 0 {
		b.Node = &view.Tree[link.Node]
		b.URL = view.url("tree", url.Values{"at": {b.Node.String()}})
	}
	return b
}

// drawTree shows one page of the member sets of view.Tree[top]. Below those it opens,
// level by level, each set whose member sets all fit. The other sets become links.
func (view *setView) drawTree(top, from int) {
	view.Top = view.newBranch(sets.Link{Node: top})
	view.Drawn = 1
	view.addAncestors(top)

	page := view.choosePage(from)
	rows := len(page)
	queue := view.addChildren(view.Top, page)
	for len(queue) > 0 {
		next := queue[0]
		queue = queue[1:]

		links := next.Node.Links
		fits := len(links) <= min(treePage, maxTreeRows-rows)
		depth := next.Node.Depth - view.Top.Node.Depth
		if fits && depth < maxTreeDepth {
			rows += len(links)
			queue = append(queue, view.addChildren(next, links)...)
		}
	}
}

// addAncestors lists the sets through which view.Tree[top] was reached. The
// Tree is in the order of an outline, so a set's parent is the nearest earlier one of a lower depth.
func (view *setView) addAncestors(top int) {
	depth := view.Tree[top].Depth
	for i := top; i >= 0; i-- {
		if view.Tree[i].Depth >= depth {
			continue
		}
		depth = view.Tree[i].Depth
		view.Above.Total++
		if view.Above.Total <= maxTreeDepth {
			view.Above.Items = append(view.Above.Items, view.newBranch(sets.Link{Node: i}))
		}
	}
}

// choosePage returns the links of Top that the page shows, and sets the URLs of the pages before and after.
func (view *setView) choosePage(from int) []sets.Link {
	links := view.Top.Node.Links
	view.First = max(1, min(from, len(links)))
	view.Last = min(view.First-1+treePage, len(links))
	if view.First > 1 {
		view.PrevURL = view.treePageURL(max(1, view.First-treePage))
	}
	if view.Last < len(links) {
		view.NextURL = view.treePageURL(view.Last + 1)
	}
	return links[view.First-1 : view.Last]
}

// addChildren adds a row for each link, and returns the rows that may have children of their own.
func (view *setView) addChildren(parent *branch, links []sets.Link) (expanded []*branch) {
	for _, link := range links {
		child := view.newBranch(link)
		parent.Children = append(parent.Children, child)
		if link.State == sets.LinkExpanded {
			view.Drawn++
			expanded = append(expanded, child)
		}
	}
	return expanded
}
