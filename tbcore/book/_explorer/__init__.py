"""Each study's explorer, `html/explore/<study>.html`, which runs its model in the browser.

`plan` says which a build makes, `data` is their slow part, `site` writes their files, and `links`
leads the book's pages to them. The page itself is `page.html`, `page.css` and `scripts/`.
"""
