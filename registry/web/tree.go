package web

import (
	"crypto/rand"
	"slices"

	"routebook/auth"
	"routebook/schema"
	"routebook/schema/value"
)

const (
	// The authorization trees of one page have maxTreeNodes together, but each may have minTreeNodes.
	maxTreeNodes = 1500
	minTreeNodes = 20
	// A node shows up to maxChildren children. It shows minChildren even when the page has no nodes left.
	maxChildren = 100
	minChildren = 3
)

// treeBudget counts how many more nodes the trees of one page may have.
type treeBudget struct{ nodes int }

func newTreeBudget() *treeBudget { return &treeBudget{nodes: maxTreeNodes} }

// treeView is an authorization tree made ready for drawing.
type treeView struct {
	// Name is unique on its page.
	Name string
	Root *treeNode
	Bar  *bar
}

type treeNode struct {
	*auth.Tree
	// URL leads to the object or the maintainer that the node names.
	URL      string
	Range    string
	Branches []*treeNode
	Omitted  int // how many children are not among the Branches
}

// treeBuilder makes the nodes of one treeView.
type treeBuilder struct {
	source  value.Source
	subject schema.ID // the object that the tree authorizes
	budget  *treeBudget
	bar     *bar
}

// newTreeView shows as many nodes of the subject's tree as the budget allows, and takes them from it.
func newTreeView(source value.Source, subject schema.ID, tree *auth.Tree, budget *treeBudget) *treeView {
	budget.nodes = max(budget.nodes, minTreeNodes)
	builder := treeBuilder{source: source, subject: subject, budget: budget}
	root := builder.node(tree)
	return &treeView{Name: "tree-" + rand.Text()[:8], Root: root, Bar: builder.bar}
}

func (b *treeBuilder) node(tree *auth.Tree) *treeNode {
	b.budget.nodes--
	node := &treeNode{Tree: tree, URL: b.url(tree)}
	if tree.Span.IsValid() {
		node.Range = spanText(tree.Span)
		if tree.Party == auth.Space {
			b.bar = newBar(tree)
		}
	}

	children := tree.Children
	if len(children) > min(b.budget.nodes, maxChildren) {
		// Not all can be shown, so those that decided the node's result come first.
		children = slices.Concat(filterByMet(children, tree.Met), filterByMet(children, !tree.Met))
	}
	for i, child := range children {
		overBudget := b.budget.nodes <= 0 && i >= minChildren
		if i == maxChildren || overBudget {
			node.Omitted = len(children) - i
			break
		}
		node.Branches = append(node.Branches, b.node(child))
	}
	return node
}

// url returns the page of what the node names, or "" if that is nothing or the subject itself.
func (b *treeBuilder) url(tree *auth.Tree) string {
	switch {
	case tree.Op == auth.Maintainer && tree.Maintainer != auth.SubmittedAuth:
		return objectURL(b.source, schema.ID{Class: schema.Mntner, Key: schema.Key(tree.Maintainer)})
	case tree.Object.Key != "" && tree.Object != b.subject:
		return objectURL(b.source, tree.Object)
	default:
		return ""
	}
}

func filterByMet(trees []*auth.Tree, met bool) []*auth.Tree {
	return slices.DeleteFunc(slices.Clone(trees), func(tree *auth.Tree) bool { return tree.Met != met })
}

func spanText(span value.Span) string {
	if prefix, ok := span.Prefix(); ok {
		return prefix.String()
	}
	return span.String()
}
