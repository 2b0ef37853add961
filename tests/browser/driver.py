from urllib.parse import parse_qsl, urlsplit


class Driver:
    def __init__(self, page, server):
        self.page, self.server, self.errors, self.requests = page, server, [], []
        self._listeners = []
        self.listen("pageerror", lambda error: self.errors.append(str(error)))
        self.listen(
            "console",
            lambda line: "Content Security Policy" in line.text and self.errors.append(line.text),
        )
        self.listen("request", lambda request: self.requests.append(request.url))

    def listen(self, event, listener):
        self.page.on(event, listener)
        self._listeners.append((event, listener))

    def stop_listening(self):
        for event, listener in self._listeners:
            self.page.remove_listener(event, listener)

    def open(self, path, jobs=True):
        self.page.goto(self.server.url + path)
        self.settle(jobs)

    def settle(self, jobs=True):
        self.page.wait_for_selector("html.ready:not([data-busy])" + ":not([data-waiting])" * jobs)

    def after(self, action):
        """Do something that changes the URL, and wait until the page has followed."""
        before = self.page.url
        action()
        self.page.wait_for_function("before => location.href !== before", arg=before)
        self.settle()

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).first.click()

    def go(self, name):
        self.click(name, "link")
        self.page.wait_for_function("name => powerfwd.answer().page === name", arg=name.lower())
        self.settle()

    def type(self, selector, text):
        self.after(lambda: self.page.fill(selector, text))

    def drag(self, selector, pixels, thumb=0, steps=4):
        box = self.page.locator(f"{selector} [role=slider]").nth(thumb).bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + pixels, y, steps=steps)
        self.page.mouse.up()

    def zoom(self, graph, left, right):
        box = self.page.locator(f"#{graph} .nsewdrag").bounding_box()
        self.page.mouse.move(box["x"] + left, box["y"] + 60)
        self.page.mouse.down()
        self.page.mouse.move(box["x"] + right, box["y"] + 61, steps=5)
        self.page.mouse.up()

    def plot(self, graph, expression):
        return self.page.evaluate(
            f"(plot => {expression})(document.querySelector('#{graph} .js-plotly-plot'))"
        )

    def click_point(self, graph, x, y):
        # Plotly clicks what it last hovered, and hovers late. So the pointer must touch no other
        # point on its way.
        self.page.mouse.move(0, 0)
        self.page.wait_for_selector(f"#{graph} .hovertext", state="detached")
        self.page.locator(f"#{graph}").scroll_into_view_if_needed()
        box = self.page.locator(f"#{graph}").bounding_box()
        left, top = self.plot(
            graph,
            f"[[plot._fullLayout.xaxis, {x!r}], [plot._fullLayout.yaxis, {y!r}]]"
            ".map(([axis, value]) => axis.c2p(axis.d2c(value)) + axis._offset)",
        )
        self.page.mouse.move(box["x"] + left, box["y"] + top)
        self.page.wait_for_selector(f"#{graph} .hovertext")
        self.page.mouse.click(box["x"] + left, box["y"] + top)

    def text(self, selector):
        return self.page.inner_text(selector)

    def download(self, action):
        with self.page.expect_download() as started:
            action()
        return started.value

    @property
    def params(self):
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).query))
